// The calls on routes: their default time, and the speed and memory of a huge upload.
const { execFileSync } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { pipeline, Readable } = require('node:stream');
const zlib = require('node:zlib');
const { checkRoundTrip } = require('streamproof');
const net = require('streamproof/net');
const { median, megabytes, report } = require('../measure');

const CHUNK = 64 * 1024;
const [SMALL, LARGE] = [512 * 2 ** 20, 5 * 2 ** 30];
const ROUNDS = 3;

const saving = (folder) => (req, res) =>
  pipeline(req, fs.createWriteStream(path.join(folder, randomUUID())), (error) =>
    res.writeHead(error ? 500 : 201).end(),
  );

/** Each runs in a process of its own, as in a test file. */
const JOBS = {
  peer: () => checkRoundTrip(() => [zlib.createGzip(), zlib.createGunzip()]),
  checkUploadRoute: () => net.checkUploadRoute(({ folder }) => saving(folder)),
  checkDownloadRoute: () =>
    net.checkDownloadRoute((data) => (req, res) => pipeline(data.stream(), res, () => {})),
  checkDownloadClient: () => net.checkDownloadClient((url) => fetch(url)),

  /** The whole call, with its smaller uploads, and with the file read back and removed. */
  checked: (size) =>
    net.checkUploadRoute(({ folder }) => saving(folder), { only: 'sizes', maxSize: size }),

  /** The same route, whose file is removed too. */
  async unchecked(size) {
    const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-bench-'));
    const server = http.createServer(saving(folder));
    const block = Buffer.alloc(CHUNK, 1);
    let left = size;
    const read = function () {
      this.push((left -= CHUNK) < 0 ? null : block);
    };
    try {
      await once(server.listen(0, '127.0.0.1'), 'listening');
      const url = `http://127.0.0.1:${server.address().port}`;
      const request = http.request(url, { method: 'PUT', headers: { 'content-length': size } });
      new Readable({ highWaterMark: CHUNK, read }).pipe(request);
      const [response] = await once(request, 'response');
      if (response.resume().statusCode !== 201) throw new Error('The upload failed');
    } finally {
      server.close();
      fs.rmSync(folder, { recursive: true });
    }
  },
};

async function measure(name, size) {
  const start = performance.now();
  await JOBS[name](Number(size));
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ seconds, peak: process.resourceUsage().maxRSS / 1024 }));
}

/** Runs the jobs by turns, and gives each one's medians. */
function inTurns(...jobs) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    jobs.map((args) => JSON.parse(execFileSync(process.execPath, [__filename, ...args]))),
  );
  return jobs.map((_, index) => ({
    seconds: median(rounds.map((round) => round[index].seconds)),
    peak: median(rounds.map((round) => round[index].peak)),
  }));
}

function main() {
  const calls = ['checkUploadRoute', 'checkDownloadRoute', 'checkDownloadClient'];
  const [peer, ...defaults] = inTurns(...['peer', ...calls].map((name) => [name]));
  for (const [index, { seconds }] of defaults.entries()) {
    report(`${calls[index]} / checkRoundTrip of gzip and gunzip`, seconds / peer.seconds, {
      atMost: 1.5,
      detail: `${seconds.toFixed(2)} s beside ${peer.seconds.toFixed(2)} s`,
    });
  }

  const [small, large, unchecked] = inTurns(
    ['checked', SMALL],
    ['checked', LARGE],
    ['unchecked', LARGE],
  );
  const rateOf = ({ seconds }) => megabytes(LARGE / seconds);
  report(
    '5 GiB by checkUploadRoute / a reused buffer, unchecked',
    (100 * unchecked.seconds) / large.seconds,
    {
      atLeast: 50,
      unit: '%',
      detail: `${rateOf(large)} beside ${rateOf(unchecked)}`,
    },
  );
  report('its peak memory / for 512 MiB', large.peak / small.peak, {
    atMost: 1.25,
    detail: `${large.peak.toFixed(0)} MiB beside ${small.peak.toFixed(0)} MiB`,
  });
}

if (process.argv[2]) measure(...process.argv.slice(2));
else main();

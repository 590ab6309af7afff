// A PUT over loopback, with the client and the server in one process, as a test has them.
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const http = require('node:http');
const { Readable } = require('node:stream');
const { text } = require('node:stream/consumers');
const { pipeline } = require('node:stream/promises');
const { fixture, verify } = require('streamproof');
const { median, megabytes, report } = require('../measure');

const CHUNK = 64 * 1024;
const [SMALL, LARGE] = [512 * 2 ** 20, 5 * 2 ** 30];
const ROUNDS = 3;

/** `send` gives the body, and `receive` resolves to the number of bytes that the server got. */
const TRANSFERS = {
  verified(size) {
    const data = fixture.random({ size, seed: 7 });
    return {
      send: () => data.stream({ highWaterMark: CHUNK }),
      receive: async (request) => (await verify(request, data)).bytes,
    };
  },
  unchecked(size) {
    const block = Buffer.alloc(CHUNK, 1);
    let [left, received] = [size, 0];
    const read = function () {
      this.push((left -= CHUNK) < 0 ? null : block);
    };
    return {
      send: () => new Readable({ highWaterMark: CHUNK, read }),
      async receive(request) {
        request.on('data', (chunk) => (received += chunk.length));
        await once(request, 'end');
        return received;
      },
    };
  },
};

async function measure(name, size) {
  const { send, receive } = TRANSFERS[name](size);
  const server = http.createServer(async (request, response) => {
    response.end(String(await receive(request)));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');

  const start = performance.now();
  const url = `http://127.0.0.1:${server.address().port}`;
  const request = http.request(url, { method: 'PUT', headers: { 'content-length': size } });
  const [[response]] = await Promise.all([once(request, 'response'), pipeline(send(), request)]);
  const received = Number(await text(response));
  const rate = (size * 1000) / (performance.now() - start);
  server.close();
  if (received !== size) throw new Error(`The server got ${received} of ${size} bytes`);
  console.log(JSON.stringify({ rate, peak: process.resourceUsage().maxRSS / 1024 }));
}

/** Runs the transfers by turns, each in a process of its own, and gives each one's medians. */
function inTurns(...transfers) {
  const rounds = Array.from({ length: ROUNDS }, () =>
    transfers.map((args) => JSON.parse(execFileSync(process.execPath, [__filename, ...args]))),
  );
  return transfers.map((_, index) => ({
    rate: median(rounds.map((round) => round[index].rate)),
    peak: median(rounds.map((round) => round[index].peak)),
  }));
}

function main() {
  const [small, large, peer] = inTurns(
    ['verified', SMALL],
    ['verified', LARGE],
    ['unchecked', LARGE],
  );
  report('5 GiB verified / a reused buffer, unchecked', (100 * large.rate) / peer.rate, {
    atLeast: 50,
    unit: '%',
    detail: `${megabytes(large.rate)} beside ${megabytes(peer.rate)}`,
  });
  report('peak memory for 5 GiB / for 512 MiB', large.peak / small.peak, {
    atMost: 1.1,
    detail: `${large.peak.toFixed(0)} MiB beside ${small.peak.toFixed(0)} MiB`,
  });
  report('peak memory for 5 GiB', large.peak, { atMost: 200, unit: ' MiB' });
}

if (process.argv[2]) measure(process.argv[2], Number(process.argv[3]));
else main();

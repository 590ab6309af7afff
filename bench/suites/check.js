// How long a whole check takes. Each is the first call in its process, as it is in a user's test.
const { execFileSync } = require('node:child_process');
const { Transform } = require('node:stream');
const zlib = require('node:zlib');
const { checkRoundTrip, checkTransform, fixture } = require('streamproof');
const { median, report } = require('../measure');

const ROUNDS = 5;
const input = fixture.text({ size: 100 });
const invert = () =>
  new Transform({
    transform: (chunk, _, done) =>
      done(
        null,
        chunk.map((byte) => ~byte),
      ),
  });
const gzipPair = () => [zlib.createGzip(), zlib.createGunzip()];

const CASES = {
  'a synchronous transform, 100 bytes': [1, () => checkTransform(invert, { input })],
  'gzip and gunzip, 100 bytes': [5, () => checkRoundTrip(gzipPair, { input })],
  "gzip and gunzip, the checker's own inputs": [5, () => checkRoundTrip(gzipPair)],
};

async function timeHere(label) {
  const start = performance.now();
  const { checks } = await CASES[label][1]();
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ seconds, runs: checks.reduce((sum, { runs }) => sum + runs, 0) }));
}

function main() {
  for (const [label, [atMost]] of Object.entries(CASES)) {
    const rounds = Array.from({ length: ROUNDS }, () =>
      JSON.parse(execFileSync(process.execPath, [__filename, label])),
    );
    const seconds = median(rounds.map(({ seconds }) => seconds));
    report(label, seconds, { atMost, unit: ' s', detail: `${rounds[0].runs} runs` });
  }
}

if (process.argv[2]) timeHere(process.argv[2]);
else main();

// What a run of `explore` costs beside a loop that makes the same writes, and that memory stays level.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { once } = require('node:events');
const { Transform } = require('node:stream');
const { setImmediate: nextTurn } = require('node:timers/promises');
const { checkTransform, fixture } = require('streamproof');
const { rates, report } = require('../measure');

const RUNS = 5000;
const input = fixture.text({ size: 100 });
const transform = (chunk, _, done) => done(null, chunk);
const copying = () => new Transform({ transform });

async function explore(makeStream, runs) {
  await checkTransform(makeStream, { input, only: 'explore', explore: runs });
  return runs;
}

/** The chunks that each stream is given, and whether the event loop has turned before each. */
async function recordWrites() {
  const runs = [];
  await explore(() => {
    const writes = [];
    let hasTurned = false;
    let timer;
    runs.push(writes);
    return new Transform({
      transform(chunk, _, done) {
        writes.push({ chunk: Buffer.from(chunk), hasTurned });
        hasTurned = false;
        timer ??= setImmediate(() => ([hasTurned, timer] = [true, undefined]));
        done(null, chunk);
      },
    });
  }, RUNS);
  return runs;
}

async function byHand(runs) {
  for (const writes of runs) {
    const stream = copying();
    const output = [];
    stream.on('data', (chunk) => output.push(chunk));
    const closed = once(stream, 'close');
    for (const { chunk, hasTurned } of writes) {
      if (hasTurned) await nextTurn();
      stream.write(Buffer.from(chunk));
    }
    stream.end();
    await closed;
    assert.ok(Buffer.concat(output).equals(Buffer.concat(writes.map(({ chunk }) => chunk))));
  }
  return RUNS;
}

const peakOf = (runs) => Number(execFileSync(process.execPath, [__filename, runs]));

async function main() {
  const runs = await recordWrites();
  const { ours, loop } = await rates(
    { ours: () => explore(copying, RUNS), loop: () => byHand(runs) },
    3,
  );
  const micros = (rate) => `${Math.round(1e6 / rate)} µs`;
  report('a run beside a loop that makes the same writes', loop / ours, {
    atMost: 2,
    detail: `${micros(ours)} and ${micros(loop)}`,
  });
  const [few, many] = [10_000, 100_000].map(peakOf);
  report('peak memory, 100,000 runs beside 10,000', many / few, {
    atMost: 1.25,
    detail: `${Math.round(many / 1024)} MiB`,
  });
}

if (process.argv[2])
  explore(copying, Number(process.argv[2])).then(() => console.log(process.resourceUsage().maxRSS));
else main();

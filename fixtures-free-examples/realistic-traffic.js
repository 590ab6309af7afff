// Sends seeded bytes through gzip and back, in bursty chunks that arrive with realistic latency.
const { createGunzip, createGzip } = require('node:zlib');
const { delay, fixture, rechunk, roundTrip } = require('streamproof');
const { erlangQuantile } = require('streamproof/math');
const { mt19937, negativeBinomialIterator, randu } = require('streamproof/random');

const seed = 1234;

// The bytes. The fixture makes a fresh engine for each replay.
const data = fixture.fromEngine(() => mt19937.factory({ seed }), { size: '256KiB', bytes: 4 });

// Chunk sizes with a mean near 4 kB: many are small, and a few are several times the mean.
const sizes = negativeBinomialIterator(0.8, 0.0002, { seed });

// The quantile of a uniform draw: 2 ms on average, seldom near zero, and with a long tail.
const uniform = randu.factory({ seed });
const latency = erlangQuantile.factory(2, 1);

const waits = [];
const network = delay(() => {
  waits.push(latency(uniform()));
  return waits.at(-1);
});

const lengths = [];
async function* measure(chunks) {
  for await (const chunk of chunks) {
    lengths.push(chunk.length);
    yield chunk;
  }
}

roundTrip(data, [createGzip(), rechunk(sizes), network, measure, createGunzip()]).then((result) => {
  const range = (values) => [Math.min(...values), Math.max(...values)];
  const [shortest, longest] = range(waits).map((ms) => ms.toFixed(2));
  console.log(`${result.bytes} bytes came back intact`);
  console.log(`${lengths.length} chunks of ${range(lengths).join(' to ')} bytes`);
  console.log(`each held for ${shortest} to ${longest} ms`);
});

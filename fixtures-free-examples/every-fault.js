// Breaks a transfer in each way that streamproof can name, and prints each report.
const { damage, fixture, rechunk, roundTrip, verify } = require('streamproof');

const data = fixture.random({ size: '8MiB', seed: 7 });
const someoneElses = fixture.random({ seed: 8 });
const lines = fixture.text({ size: '64KiB' });

const damaged = (options) => roundTrip(data, [damage(options)]);

async function* inTurn(...parts) {
  for (const part of parts) yield* part.stream();
}

async function* decodingEachChunk(input) {
  for await (const chunk of input) yield chunk.toString();
}

const TRANSFERS = {
  corrupt: () => damaged({ kind: 'corrupt', offset: 1000, length: 3 }),
  skipped: () => damaged({ kind: 'skipped', offset: '5MiB', length: '64KiB' }),
  repeated: () => damaged({ kind: 'repeated', offset: '2MiB', length: '16KiB' }),
  inserted: () => damaged({ kind: 'inserted', offset: 70_000, length: 2 }),
  foreign: () => verify(inTurn(data.slice(0, '1MiB'), someoneElses.slice('1MiB', '8MiB')), data),
  truncated: () => damaged({ kind: 'truncated', offset: '64KiB' }),
  extra: () => damaged({ kind: 'extra', length: 100 }),
  'parts out of order': () => {
    const parts = [0, 2, 1, 3].map((index) => data.slice(`${2 * index}MiB`, `${2 * index + 2}MiB`));
    return verify(inTurn(...parts), data, { all: true });
  },
  'binary data read as text': () => roundTrip(data, [decodingEachChunk]),
  'characters cut between chunks': () => roundTrip(lines, [rechunk(100), decodingEachChunk]),
};

async function main() {
  for (const [name, transfer] of Object.entries(TRANSFERS)) {
    const error = await transfer().then(
      () => new Error(`${name} was not caught`),
      (error) => error,
    );
    if (error.code !== 'ERR_STREAM_MISMATCH') throw error;
    console.log(`# ${name}\n${error.report}\n`);
  }
}

main();

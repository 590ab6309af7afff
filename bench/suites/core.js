// Producing and verifying, beside what people use today and beside the limit.
const { createCipheriv, createHash, randomBytes } = require('node:crypto');
const { Readable, Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { Random } = require('@offirmo/random');
const streamproof = require('streamproof');
const { megabytes, rates, report } = require('../measure');
const { drain } = require('../drain');

const { ByteGenerator, fixture, GeneratorReadStream, GeneratorWriteStream } = streamproof;
const { IntegerGenerator, LimitedGenerator } = streamproof;
const MiB = 2 ** 20;
const CHUNK = 64 * 1024;

async function produceAndVerify(source, size) {
  await pipeline(new GeneratorReadStream(source), new GeneratorWriteStream(source));
  return size;
}

/** Pipes `size` bytes from `makeChunk` into `takeChunk`, through the same kinds of stream as ours. */
async function transfer(size, makeChunk, takeChunk) {
  let left = size;
  await pipeline(
    new Readable({
      highWaterMark: CHUNK,
      read() {
        this.push((left -= CHUNK) < 0 ? null : makeChunk());
      },
    }),
    new Writable({ highWaterMark: CHUNK, write: (chunk, _, done) => done(takeChunk(chunk)) }),
  );
  return size;
}

async function hashBothEnds(size) {
  const [sent, received] = [createHash('sha256'), createHash('sha256')];
  const makeChunk = () => {
    const chunk = randomBytes(CHUNK);
    sent.update(chunk);
    return chunk;
  };
  await transfer(size, makeChunk, (chunk) => void received.update(chunk));
  if (!sent.digest().equals(received.digest())) throw new Error('The hashes differ');
  return size;
}

function copyAndCompare(size) {
  const block = randomBytes(CHUNK);
  const compare = (chunk) => (chunk.equals(block) ? null : new Error('The chunks differ'));
  return transfer(size, () => Buffer.from(block), compare);
}

function encryptZeros(size) {
  const cipher = createCipheriv('aes-128-ctr', Buffer.alloc(16), Buffer.alloc(16));
  const zeros = Buffer.alloc(CHUNK);
  for (let left = size; left > 0; left -= CHUNK) cipher.update(zeros);
  return size;
}

function plainChain(size) {
  function* integers() {
    const engine = Random.engines.mt19937().seed(1);
    for (;;) yield engine();
  }
  function* bytes() {
    for (const word of integers()) for (let i = 0; i < 32; i += 8) yield (word >> i) & 0xff;
  }
  return function* limited() {
    let left = size;
    for (const byte of bytes()) {
      if (left-- === 0) return;
      yield byte;
    }
  };
}

const COUNTED = 32 * MiB;
function* counter() {
  for (let i = 0; i < COUNTED; i++) yield i % 256;
}

function drainByHand() {
  const iterator = counter();
  while (!iterator.next().done);
  return COUNTED;
}

async function main() {
  const composed = LimitedGenerator(ByteGenerator(IntegerGenerator(1)), 128 * MiB);
  const rate = {
    ...(await rates({
      verified: () => produceAndVerify(fixture.random({ size: '1GiB' }), 1024 * MiB),
      hashed: () => hashBothEnds(256 * MiB),
      limit: () => copyAndCompare(2048 * MiB),
      produced: () => drain(fixture.random({ size: '1GiB' }).stream()),
      encrypted: () => encryptZeros(1024 * MiB),
    })),
    // Before other generators have been through the same code, as in a user's test file.
    ...(await rates({
      counted: () => drain(new GeneratorReadStream(counter)),
      byHand: drainByHand,
    })),
    ...(await rates({
      composed: () => produceAndVerify(composed, 128 * MiB),
      plain: () => produceAndVerify(plainChain(4 * MiB), 4 * MiB),
    })),
  };
  const compare = (label, ours, peer, atLeast, unit = 'x') =>
    report(label, (rate[ours] / rate[peer]) * (unit === '%' ? 100 : 1), {
      atLeast,
      unit,
      detail: `${megabytes(rate[ours])} beside ${megabytes(rate[peer])}`,
    });
  compare('produce and verify / randomBytes with SHA-256', 'verified', 'hashed', 3);
  compare('produce / a bare cipher.update loop', 'produced', 'encrypted', 90, '%');
  compare('produce and verify / copy and compare', 'verified', 'limit', 25, '%');
  compare('composed adapters / plain generators', 'composed', 'plain', 6);
  compare('a generator of bytes / its bare next() loop', 'counted', 'byHand', 70, '%');
}

main();

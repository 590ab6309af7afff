// Your own data: 16-bit audio samples, sent in small chunks that may end inside a sample.
const { pipeline } = require('node:stream/promises');
const zlib = require('node:zlib');
const { GeneratorReadStream, GeneratorWriteStream } = require('streamproof');

function* sawtooth({ samples }) {
  for (let i = 0; i < samples; i++) yield ((i * 150) % 60_000) - 30_000;
}

async function main() {
  const options = { bytes: 2, samples: 44_100 };
  const producer = new GeneratorReadStream(sawtooth, { ...options, maxSize: 1001 });
  const checker = new GeneratorWriteStream(sawtooth, options);

  const sizes = [];
  producer.on('data', (chunk) => sizes.push(chunk.length));
  await pipeline(producer, zlib.createDeflate(), zlib.createInflate(), checker);

  const total = sizes.reduce((sum, size) => sum + size);
  console.log(`${total} bytes verified, in chunks of at most ${Math.max(...sizes)}`);
}

main();

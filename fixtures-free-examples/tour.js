// `npm start`: proves a real round trip, and then catches a broken one. Takes an optional size.
const { Transform } = require('node:stream');
const zlib = require('node:zlib');
const { fixture, roundTrip } = require('streamproof');

const MiB = 2 ** 20;

async function proveZlib(size) {
  const data = fixture.compressible({ size, seed: 7 });
  console.log(`Sending ${data} through deflate and inflate`);

  let shown;
  const onProgress = (bytes) => {
    const percent = Math.floor((100 * bytes) / data.size);
    if (!process.stderr.isTTY || percent === shown) return;
    shown = percent;
    process.stderr.write(`\r  [${'#'.repeat(percent / 4).padEnd(25)}] ${percent}%`);
  };
  const start = performance.now();
  const stages = [zlib.createDeflate(), zlib.createInflate()];
  const { bytes } = await roundTrip(data, stages, { onProgress });
  const seconds = (performance.now() - start) / 1000;

  if (process.stderr.isTTY) process.stderr.write('\n');
  console.log(`  verified     ${bytes.toLocaleString('en-US')} bytes`);
  console.log(`  speed        ${(bytes / MiB / seconds).toFixed(0)} MiB/s`);
  console.log(`  peak memory  ${(process.resourceUsage().maxRSS / 1024).toFixed(0)} MiB`);
}

/** Sends its input on in parts of 5 MiB. The bug: it loses the chunk that follows a full part. */
function brokenBatcher() {
  let part = [];
  let length = 0;
  return new Transform({
    transform(chunk, _encoding, done) {
      if (length < 5 * MiB) {
        part.push(chunk);
        length += chunk.length;
      } else {
        this.push(Buffer.concat(part));
        [part, length] = [[], 0];
      }
      done();
    },
    flush: (done) => done(null, Buffer.concat(part)),
  });
}

async function catchBrokenTransform() {
  console.log('\nNow a transform with a bug in it:\n');
  try {
    await roundTrip(fixture.random({ size: '1GiB', seed: 7 }), [brokenBatcher()]);
  } catch (error) {
    if (error.code !== 'ERR_STREAM_MISMATCH') throw error;
    return console.log(error.report);
  }
  throw new Error('The broken transform was not caught');
}

proveZlib(process.argv[2] ?? '256MiB')
  .then(catchBrokenTransform)
  .catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });

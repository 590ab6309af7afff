// Writes the same 10 MiB on every run and machine, then checks the file. Takes an optional path.
const fs = require('node:fs');
const os = require('node:os');
const path = require('node:path');
const { pipeline } = require('node:stream/promises');
const streamproof = require('streamproof');

const { ByteGenerator, IntegerGenerator, LimitedGenerator, StreamGenerator, verify } = streamproof;

const source = LimitedGenerator(ByteGenerator(IntegerGenerator(123)), '10MiB');

async function main() {
  const file =
    process.argv[2] ?? path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'streamproof-')), 'sample');
  await pipeline(StreamGenerator(source), fs.createWriteStream(file, { flags: 'wx' }));
  const { bytes } = await verify(fs.createReadStream(file), source);
  console.log(`${bytes} bytes written and verified: ${file}`);
}

main();

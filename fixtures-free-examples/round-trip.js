// Compresses and decompresses three kinds of data, and checks every byte that comes back.
const zlib = require('node:zlib');
const { fixture, roundTrip } = require('streamproof');

async function main() {
  for (const make of [fixture.random, fixture.compressible, fixture.text]) {
    const data = make({ size: '4MiB', seed: 1 });
    const { bytes } = await roundTrip(data, [zlib.createGzip(), zlib.createGunzip()]);
    console.log(`${data}: ${bytes} bytes came back whole`);
  }
}

main();

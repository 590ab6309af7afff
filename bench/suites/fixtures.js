// How fast each fixture is produced, beside fixture.random, and how fast it seeks.
const { fixture } = require('streamproof');
const { drain } = require('../drain');
const { megabytes, rates, report } = require('../measure');

const CASES = {
  compressible: [fixture.compressible({ size: '512MiB' }), 40],
  text: [fixture.text({ size: '64MiB' }), 5],
  alpha: [fixture.alpha({ size: '128MiB' }), 10],
  digits: [fixture.digits({ size: '128MiB' }), 10],
  zeros: [fixture.zeros({ size: '512MiB' }), 50],
  repeat: [fixture.repeat('a pattern of 21 bytes', { size: '512MiB' }), 50],
  mt19937: [fixture.mt19937({ size: '128MiB' }), 8],
};
const SEEKABLE = [fixture.random, fixture.compressible, fixture.text, fixture.alpha, fixture.zeros];

async function slicesAt(offset) {
  for (let i = 0; i < 200; i++) {
    for (const make of SEEKABLE)
      await make()
        .slice(offset, offset + 4096)
        .bytes();
  }
  return 1;
}

async function main() {
  const rate = await rates({
    random: () => drain(fixture.random({ size: '512MiB' }).stream()),
    ...Object.fromEntries(
      Object.entries(CASES).map(([name, [data]]) => [name, () => drain(data.stream())]),
    ),
    near: () => slicesAt(0),
    far: () => slicesAt(1e12),
  });
  for (const [name, [, atLeast]] of Object.entries(CASES)) {
    const detail = `${megabytes(rate[name])} beside ${megabytes(rate.random)}`;
    report(`${name} / random`, (100 * rate[name]) / rate.random, { atLeast, unit: '%', detail });
  }
  report('time of a slice at 1 TB / at 0', rate.near / rate.far, { atMost: 1.25 });
}

main();

// Peak memory of producing and verifying, each size in a process of its own.
const { execFileSync } = require('node:child_process');
const { fixture, verify } = require('streamproof');
const { report } = require('../measure');

async function measure(size) {
  const data = fixture.random({ size });
  await verify(data.stream(), data);
  console.log(process.resourceUsage().maxRSS / 1024);
}

function main() {
  const [small, large] = ['1GiB', '10GiB'].map((size) =>
    Number(execFileSync(process.execPath, [__filename, size])),
  );
  const detail = `${large.toFixed(0)} MiB beside ${small.toFixed(0)} MiB`;
  report('peak memory for 10 GiB / for 1 GiB', large / small, { atMost: 1.1, detail });
  report('peak memory for 10 GiB', large, { atMost: 128, unit: ' MiB' });
}

if (process.argv[2]) measure(process.argv[2]);
else main();

// Peak memory of writing and of verifying a tree, each in a process of its own.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { fixture } = require('streamproof');
const { report } = require('../measure');

async function measure(member, files, folder) {
  await fixture.tree({ files: Number(files), size: files * 10_000 })[member](folder);
  console.log(process.resourceUsage().maxRSS / 1024);
}

function main() {
  const folder = mkdtempSync(path.join(tmpdir(), 'streamproof-bench-'));
  try {
    for (const member of ['writeTo', 'verify']) {
      const [small, large] = ['10000', '100000'].map((files) =>
        Number(
          execFileSync(process.execPath, [__filename, member, files, path.join(folder, files)]),
        ),
      );
      const detail = `${large.toFixed(0)} MiB beside ${small.toFixed(0)} MiB`;
      const label = `peak memory of ${member}, 100,000 files / 10,000`;
      report(label, large / small, { atMost: 1.25, detail });
    }
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

if (process.argv[2]) measure(...process.argv.slice(2));
else main();

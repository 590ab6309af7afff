// tree verify, beside the checksum file that a shell script would use in its place.
const { execFileSync } = require('node:child_process');
const { mkdtempSync, rmSync, writeFileSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { fixture } = require('streamproof');
const { megabytes, rates, report } = require('../measure');

const MAIN = path.join(__dirname, '../../dist/cli/main.js');
const ROUNDS = 3;

async function main(folder) {
  const tree = fixture.tree({ files: 10_000, size: '1GiB' });
  const cwd = path.join(folder, 'tree');
  await tree.writeTo(cwd);
  let sums = '';
  for (const file of tree) sums += `${await file.data.digest('sha256')}  ${file.path}\n`;
  writeFileSync(path.join(folder, 'sums'), sums);

  const running =
    (program, ...args) =>
    () =>
      execFileSync(program, args, { cwd, stdio: 'pipe' }) && tree.size;
  const jobs = {
    ours: running(process.execPath, MAIN, 'tree', 'verify', '.', '--files=10000', '--size=1GiB'),
    theirs: running('sha256sum', '-c', '--quiet', '../sums'),
  };
  const { ours, theirs } = await rates(jobs, ROUNDS);
  const detail = `${megabytes(ours)}, ${megabytes(theirs)}`;
  report('tree verify, 10,000 files and 1 GiB, to sha256sum -c', ours / theirs, {
    atLeast: 2,
    detail,
  });
}

const folder = mkdtempSync(path.join(tmpdir(), 'streamproof-bench-'));
main(folder).finally(() => rmSync(folder, { recursive: true, force: true }));

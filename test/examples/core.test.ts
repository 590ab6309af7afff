import { spawnSync } from 'node:child_process';
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import t from 'tap';

const run = (name, args = [], nodeArgs = []) =>
  spawnSync(process.execPath, [...nodeArgs, `fixtures-free-examples/${name}.js`, ...args], {
    encoding: 'utf8',
  });

t.test('the tour proves a round trip and catches the broken transform', async (t) => {
  const { status, stdout, stderr } = run('tour', ['2MiB']);
  t.strictSame([status, stderr], [0, '']);
  t.match(stdout, /verified +2,097,152 bytes\n +speed +\d+ MiB\/s\n +peak memory +\d+ MiB/);
  t.match(stdout, '65,536 bytes skipped at offset 5,242,880 (5 MiB)');
  const report = stdout.slice(stdout.indexOf('65,536 bytes'));
  t.ok(readFileSync('README.md', 'utf8').includes(report), 'the README shows this very report');
});

t.test('the tour fails if zlib does, or if the bug goes unnoticed', async (t) => {
  const folder = t.testdir({
    'no-inflate.js': `Object.defineProperty(require('zlib'), 'createInflate', {
      value: () => new (require('stream').PassThrough)(),
    });`,
    'blind.js': `const file = require.resolve(process.cwd());
      const blind = { ...require(file), roundTrip: async () => ({ bytes: 0 }) };
      require.cache[file].exports = blind;`,
  });
  const tourWith = (file) => run('tour', ['1MiB'], ['--require', join(folder, file)]);
  t.match(tourWith('no-inflate.js'), { status: 1, stderr: /corrupt/ });
  t.match(tourWith('blind.js'), { status: 1, stderr: /was not caught/ });
});

t.test('round-trip verifies three fixtures', async (t) => {
  t.match(run('round-trip'), {
    status: 0,
    stdout: /^(fixture.*: 4194304 bytes came back whole\n){3}$/,
  });
});

t.test('custom-generator keeps to its width and maxSize', async (t) => {
  t.match(run('custom-generator'), {
    status: 0,
    stdout: '88200 bytes verified, in chunks of at most 1001',
  });
});

t.test('reproducible-file writes the bytes that @offirmo/random gives', async (t) => {
  const file = join(t.testdir(), 'sample');
  t.match(run('reproducible-file', [file]), { status: 0, stdout: '10485760 bytes' });
  t.equal(
    createHash('sha256').update(readFileSync(file)).digest('hex'),
    '9f431092c51c900f4d4d795c197e691c8809d0a05aa95d3da13227739e410640',
  );
});

t.test('every-fault prints the right report for each transfer', async (t) => {
  const { status, stdout } = run('every-fault');
  t.equal(status, 0);
  for (const kind of [
    'corrupt',
    'skipped',
    'repeated',
    'inserted',
    'foreign',
    'truncated',
    'extra',
  ]) {
    t.match(stdout, new RegExp(`# ${kind}\\n.*${kind}.* at offset`));
  }
  t.match(stdout, /two parts swapped[^]*binary data was decoded[^]*part of a character/);
});

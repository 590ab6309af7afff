const fs = require('node:fs');
const path = require('node:path');
const { pathToFileURL } = require('node:url');
const t = require('tap');
const { install, mustRun, run } = require('../support/run');
const { bin, workspace } = require('../support/workspace');

const { folder, project, repository, tarball } = workspace();
const readJson = (...parts) => JSON.parse(fs.readFileSync(path.join(...parts), 'utf8'));

async function checkInstall(t, cwd) {
  const { home, entries, result } = JSON.parse(await mustRun('node', ['entries.mjs'], { cwd }));
  t.equal(home, path.join(cwd, 'node_modules', 'streamproof', 'dist', 'index.js'));
  t.same(result, { bytes: 2 ** 20 });
  const command = path.join(cwd, 'node_modules', '.bin', 'streamproof');
  t.match(await mustRun(command, ['--help'], { cwd }), /^Usage: streamproof/m);
  t.ok(entries.streamproof.names.includes('StreamMismatchError'));
  for (const [entry, { names, different }] of Object.entries(entries)) {
    t.ok(names.length > 0 && different.length === 0, `${entry}: import is require`, { different });
  }
}

t.test('it runs from the tarball', (t) => checkInstall(t, project));

t.test('it runs from a git URL', async (t) => {
  const cwd = path.join(folder, 'from-git');
  await install(`git+${pathToFileURL(repository)}`, cwd);
  await checkInstall(t, cwd);
});

t.test('an install is small, and runs no script', async (t) => {
  const { packages } = readJson(project, 'package-lock.json');
  const installed = Object.keys(packages).filter(Boolean);
  const bytes = installed
    .map((name) => path.join(project, name))
    .flatMap((home) =>
      fs.readdirSync(home, { recursive: true }).map((file) => path.join(home, file)),
    )
    .map((file) => fs.lstatSync(file))
    .reduce((sum, stats) => sum + (stats.isFile() ? stats.size : 0), 0);
  t.ok(installed.length <= 24, `${installed.length} packages`);
  t.ok(bytes <= 4e6, `${bytes} bytes`);
  t.same(
    installed.filter((name) => packages[name].hasInstallScript),
    [],
  );
});

t.test('it ships no declaration that a user cannot reach', async (t) => {
  const dist = path.join(project, 'node_modules', 'streamproof', 'dist');
  const names = fs.readdirSync(dist, { recursive: true }).filter((name) => name.endsWith('.d.ts'));
  t.ok(names.includes(path.join('fixture', 'fixture.d.ts')));
  t.same(
    names.filter((name) => /^(cli|check.(checks|search|script))\b/.test(name)),
    [],
  );
  const text = names.map((name) => fs.readFileSync(path.join(dist, name), 'utf8')).join('');
  t.notMatch(text, /checkStoreWithin|class Layout/);
});

t.test('publint finds nothing', async (t) => {
  const { status, output } = await run(bin('publint'), ['run', tarball, '--strict']);
  t.equal(status, 0, 'status', { output });
});

t.test('the types are right under every resolution', async (t) => {
  const { status, output } = await run(bin('attw'), [tarball, '--no-definitely-typed']);
  t.equal(status, 0, 'status', { output });
  t.match(output, 'No problems found');
});

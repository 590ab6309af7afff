// Runs before the tests. It packs a copy of the checkout, because packing rebuilds dist/.
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { install, mustRun, ROOT } = require('./run');
const { layoutOf, POINTER } = require('./workspace');

/** What the cases import besides the package. It lies above the project, so as not to count in it. */
const TOOLS = ['tap', 'vitest', '@sinonjs/fake-timers'];
const TYPES = ['node', 'express', 'multer', 'split2'].map((name) => `@types/${name}`);

async function copyCheckout(cwd) {
  const listing = await mustRun('git', ['ls-files', '-z', '-co', '--exclude-standard']);
  for (const file of listing.split('\0').filter(Boolean)) {
    const source = path.join(ROOT, file);
    if (fs.existsSync(source)) fs.cpSync(source, path.join(cwd, file));
  }
  const git = (...args) => mustRun('git', args, { cwd });
  const settings = ['user.name=test', 'user.email=test@localhost', 'commit.gpgSign=false'];
  await git('init');
  await git('add', '.');
  await git(...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Copy');
}

async function pack({ folder, repository, tarball }) {
  const modules = path.join(repository, 'node_modules');
  fs.symlinkSync(path.join(ROOT, 'node_modules'), modules);
  const output = await mustRun('npm', ['pack', '--pack-destination', folder], { cwd: repository });
  fs.unlinkSync(modules);
  fs.renameSync(path.join(folder, output.trim().split('\n').at(-1)), tarball);
}

function linkTools(folder) {
  for (const name of [...TOOLS, ...TYPES]) {
    const link = path.join(folder, 'node_modules', name);
    const homes = require.resolve.paths(name).map((modules) => path.join(modules, name));
    fs.mkdirSync(path.dirname(link), { recursive: true });
    fs.symlinkSync(homes.find(fs.existsSync), link);
  }
}

async function main() {
  const layout = layoutOf(fs.realpathSync(fs.mkdtempSync(path.join(tmpdir(), 'streamproof-'))));
  fs.writeFileSync(POINTER, layout.folder);
  await copyCheckout(layout.repository);
  await pack(layout);
  await install(layout.tarball, layout.project);
  linkTools(layout.folder);
}

main();

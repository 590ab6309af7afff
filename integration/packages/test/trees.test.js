// A published bug in an archiver, which only a tree's extras bring out.
const { execFileSync } = require('node:child_process');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const t = require('tap');
const { fixture } = require('../../..');

// A pack that hangs waits for nothing, so its process ends before it says that it is done.
const PROGRAM = `
  const [, name, folder] = process.argv;
  const [tar, file] = [require(name), folder + '/tree.tar'];
  tar.create({ file, cwd: folder + '/in' }, ['.'])
    .then(() => tar.extract({ file, cwd: folder + '/out', strict: true }))
    .then(() => console.log('done'));`;

async function archive(t, name, extras) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-trees-'));
  t.teardown(() => fs.rmSync(folder, { recursive: true, force: true }));
  const tree = fixture.tree({ files: 100, size: '1MiB', extras });
  await tree.writeTo(path.join(folder, 'in'));
  fs.mkdirSync(path.join(folder, 'out'));
  const said = execFileSync(process.execPath, ['-e', PROGRAM, require.resolve(name), folder]);
  return { isDone: said.includes('done'), verify: () => tree.verify(path.join(folder, 'out')) };
}

t.test('hard links in many folders hang tar 7.5.14', async (t) => {
  const { isDone, verify } = await archive(t, 'tar-7.5.14', true);
  t.notOk(isDone);
  await t.rejects(verify(), { code: 'ERR_TREE_MISMATCH' });
});

for (const [name, extras] of [
  ['tar-7.5.14', false],
  ['tar-7.5.13', true],
]) {
  t.test(`${name} passes ${extras ? 'with' : 'without'} extras`, async (t) => {
    const { isDone, verify } = await archive(t, name, extras);
    t.ok(isDone);
    t.same(await verify(), { files: 100, bytes: 2 ** 20 });
  });
}

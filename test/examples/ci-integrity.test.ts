import { readFileSync } from 'node:fs';
import t from 'tap';
import { workplace } from '../support/cli';

const script = readFileSync('fixtures-free-examples/ci-integrity.sh', 'utf8');

t.test('the example passes a sound store, and fails one that loses data', async (t) => {
  const lossy = script.replace('upload() { gzip', "upload() { tr -d '\\r' | gzip");
  const { shell } = workplace({ sound: script, lossy }, { bare: true });
  t.match(await shell('bash sound'), {
    code: 0,
    stdout: 'All integrity checks passed',
    stderr: 'FAILED: 1 byte skipped',
  });
  const failed = await shell('bash lossy');
  t.not(failed.code, 0);
  t.notMatch(failed.stdout, 'Encode and decode');
});

t.test('the CI job of the docs runs', async (t) => {
  const [, job] = /```yaml\n(.*?)```/s.exec(readFileSync('docs/guide/ci.md', 'utf8'));
  const steps = [...job.matchAll(/^( +)(?:- )?run: (?:\|\n((?:\1 .*\n)+)|(.*))/gm)];
  const [install, ...commands] = steps.map(([, , block, line]) => block ?? line);
  t.equal(install, 'npm install --global streamproof');
  t.equal(commands.length, 2);
  const names = [...job.matchAll(/^ +([A-Z]+): /gm)].map(([, name]) => name);
  t.same(names, ['SIZE', 'SEED']);
  const { shell } = workplace({}, { bare: true });
  for (const command of commands) {
    const result = await shell(`set -e\n${command}`, { SIZE: '2MiB', SEED: '41' });
    t.match(result, { code: 0, stderr: /^ok: 2,097,152 bytes/ }, command);
  }
});

// The `check` command on TypeScript, in projects that have one loader each.
const fs = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { run } = require('../support/run');
const { installApart } = require('../support/tools');
const { workspace } = require('../support/workspace');

const LOADERS = [
  ['tsx@4.23.16'],
  ['jiti@2.7.0'],
  ['jiti@1.21.7'],
  ['ts-node@10.9.2', 'typescript@5.9.3'],
  ['@swc-node/register@1.12.1', '@swc/core@1.16.31', 'typescript@5.9.3'],
  ['esbuild-register@3.6.0', 'esbuild@0.28.2'],
];
const FILES = {
  sample: 'café',
  'case.ts': 'export enum Case { Upper }',
  'shout.ts': `import { Transform } from 'node:stream';
    import { Case } from './case.ts';
    const change = (text: string, to: Case) => (to === Case.Upper ? text.toUpperCase() : text);
    export const shout = (): Transform =>
      new Transform({ transform: (chunk, _, done) => done(null, change(String(chunk), Case.Upper)) });
    export default shout;`,
};

function makeProject(modules, type) {
  const cwd = fs.mkdtempSync(path.join(workspace().project, '..', 'typescript-'));
  const compilerOptions = { module: type === 'module' ? 'esnext' : 'commonjs', target: 'es2022' };
  const settings = { 'package.json': { type }, 'tsconfig.json': { compilerOptions } };
  for (const [name, content] of Object.entries({ ...FILES, ...settings })) {
    const text = typeof content === 'string' ? content : JSON.stringify(content);
    fs.writeFileSync(path.join(cwd, name), text);
  }
  fs.symlinkSync(modules, path.join(cwd, 'node_modules'));
  return cwd;
}

for (const packages of LOADERS) {
  t.test(packages[0], async (t) => {
    const main = path.join(workspace().project, 'node_modules/streamproof/dist/cli/main.js');
    for (const type of ['commonjs', 'module']) {
      const cwd = makeProject(installApart(...packages), type);
      for (const target of ['shout.ts', 'shout.ts#shout']) {
        const args = [main, 'check', target, '--input=sample', '--replay=v1:chunking:4+1'];
        const outcome = await run(process.execPath, args, { cwd });
        t.match(outcome, { status: 1, output: '1 check failed: chunking' }, `${type}: ${target}`);
      }
    }
  });
}

const { copyFileSync, readdirSync, readFileSync, symlinkSync, writeFileSync } = require('node:fs');
const path = require('node:path');
const t = require('tap');
const { ROOT, run } = require('../support/run');
const { bin, workspace } = require('../support/workspace');

const cwd = path.join(workspace().project, 'types');

const MISTAKES = [
  'fixture.random({ sise: 1 })',
  "fixture.random({ seed: '7' })",
  'fixture.zeros({ seed: 1 })',
  "fixture.text({ newline: '\\r' })",
  'fixture.from(function* () {}).size.toFixed()',
  'data.file()',
  "data.blob({ name: 'a' })",
  "data.digest('sha256', 'utf8')",
  'new GeneratorReadStream(data, { bytes: 3 })',
  "new GeneratorReadStream(data, { endian: 'big' })",
  "damage({ kind: 'melted' })",
  'verify(5, data)',
  'verify([], 5)',
  "verify([], data, { all: 'yes' })",
  "verify([], data, { timeout: '5s' })",
  'roundTrip(data, new TransformStream())',
  'roundTrip(data, [data.stream()])',
  "roundTrip(data, [], { timeout: '5s' })",
  "checkTransform(() => new TransformStream(), { input: data, only: 'chunks' })",
  "checkTransform(() => new TransformStream(), { input: 'a', encode: 'gzip' })",
  'checkTransform(new TransformStream(), { input: data })',
];
const PRELUDE =
  "import { checkTransform, damage, fixture, GeneratorReadStream, roundTrip, verify } from 'streamproof'; " +
  'const data = fixture.zeros();';

writeFileSync(path.join(cwd, 'mistakes.ts'), [PRELUDE, ...MISTAKES].join('\n'));
copyFileSync(path.join(cwd, 'consumer.ts'), path.join(cwd, 'consumer.mts'));
symlinkSync(path.join(ROOT, 'node_modules', '@types'), path.join(cwd, 'oldest'));

const STRICT = '--noEmit --strict --exactOptionalPropertyTypes --target es2022 --types node';
const SETTINGS = {
  'node16, CommonJS and ESM': '--module node16 --lib es2022,dom consumer.ts consumer.mts',
  "node16, Node 20's types, no DOM": '--module node16 --lib es2022 --typeRoots oldest consumer.ts',
  node10: '--module commonjs --lib es2022,dom --skipLibCheck consumer.ts',
  bundler: '--module esnext --moduleResolution bundler --lib es2022,dom consumer.ts',
};

for (const [name, settings] of Object.entries(SETTINGS)) {
  t.test(`${name}: right code compiles, and each mistake is an error`, async (t) => {
    const { output } = await run(bin('tsc'), `${STRICT} ${settings} mistakes.ts`.split(' '), {
      cwd,
    });
    const errors = output.split('\n').filter((line) => /^\S/.test(line));
    const mistakeOf = (error) => MISTAKES[/^mistakes\.ts\((\d+),/.exec(error)?.[1] - 2] ?? error;
    t.strictSame(errors.map(mistakeOf), MISTAKES);
  });
}

t.test('the samples of the manual compile as strict TypeScript', async (t) => {
  const names = readdirSync(path.join(ROOT, 'docs'), { recursive: true });
  const pages = ['README.md', ...names.map((name) => path.join('docs', name))];
  const files = pages
    .filter((page) => page.endsWith('.md'))
    .flatMap((page) => {
      const samples = readFileSync(path.join(ROOT, page), 'utf8').matchAll(/^```js\n([^]*?)^```/gm);
      return [...samples].map(([, code], at) => {
        const file = `${page.replace(/\W/g, '-')}-${at}.mts`;
        writeFileSync(path.join(cwd, file), code);
        return file;
      });
    });
  const flags = '--noEmit --strict --target es2022 --types node --module node16 --lib es2022';
  const { output } = await run(bin('tsc'), [...flags.split(' '), ...files], { cwd });
  t.ok(files.length > 15);
  t.equal(output, '');
});

import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import t from 'tap';
import { onLinux, until, workplace } from '../support/cli';
import { long, some } from '../support/long';

const SHOUT = '{ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) }';
const STREAM = "const { PassThrough, Transform } = require('node:stream');";
/** A module that copies its input, and acts on an empty chunk. */
const onEmptyChunk = (act) => `${STREAM} module.exports = () =>
  new Transform({ transform(chunk, _, done) { if (chunk.length === 0) { ${act} } done(null, chunk); } });`;
const SPLIT = JSON.stringify(require.resolve('split2'));
const { feed, path, run, shell, start, terminal } = workplace({
  sample: 'café\n',
  'shout.cjs': `${STREAM} module.exports = () => new Transform(${SHOUT});`,
  'copy #1.mjs': `import { PassThrough } from 'node:stream';
    console.log('loading');
    setInterval(() => {}, 1000);
    export default () => new PassThrough();`,
  'compiled.js': `${STREAM} exports.__esModule = true; exports.default = () => new PassThrough();`,
  'class.js': `${STREAM} module.exports = class extends PassThrough {};`,
  'generator.mjs': 'export default async function* (chunks) { yield* chunks; }',
  'gzip.js':
    "const z = require('zlib'); module.exports = () => [z.createGzip(), z.createGunzip()];",
  'late.js': `${STREAM} module.exports = () =>
    new Transform({ transform() { setTimeout(() => { throw new Error('late'); }); } });`,
  'instance.js': `${STREAM} module.exports = new PassThrough();`,
  'named.mjs': 'export const make = 1;',
  'broken.js': 'module.exports = (',
  'exits.js': 'module.exports = () => process.exit(0);',
  'crashes.mjs': "await new Promise(() => setTimeout(() => { throw new Error('boom'); }));",
  'waits.mjs': 'await new Promise(() => {});',
  'several.js': `${STREAM} const name = 'copy'; exports[name] = () => new PassThrough();`,
  'typed.ts': `${STREAM} enum Kind { Copy } module.exports = (): unknown => new PassThrough();`,
  'rows.js': `module.exports = () => require(${SPLIT})(JSON.parse);`,
  rows: '{"a":"é"}\n[2]\n',
  'rows.json': Buffer.from('\ufeff[\r\n  { "a": "é" },\r\n  [2]\r\n]\r\n', 'utf16le'),
  pair: 'ab',
  'hex.js': `const map = (change) =>
      new TransformStream({ transform: (chunk, out) => out.enqueue(change(Buffer.from(chunk))) });
    module.exports = () =>
      [map((bytes) => Buffer.from(bytes.toString('hex'))), map((hex) => Buffer.from(String(hex), 'hex'))];`,
  'small.js': `${STREAM} module.exports = (total = 0) => new Transform({
    transform: (chunk, _, done) => done((total += chunk.length) > 5000 ? new Error('big') : null, chunk) });`,
  'quits.js': onEmptyChunk('process.exit(0);'),
  'faults.js': onEmptyChunk("process.kill(process.pid, 'SIGKILL');"),
  'freezes.js': onEmptyChunk('setImmediate(async () => { for (;;) await 0; });'),
  'dies-early.js': `${STREAM} module.exports = () => new Transform({
    transform: (chunk, _, done) => (chunk.length === 1 ? process.exit(0) : done(null, chunk)) });`,
  'lingers.js': `require('fs').writeFileSync('new', String(process.pid));
    require('fs').renameSync('new', 'pid');
    for (;;);`,
  'slow.js': `${STREAM} module.exports = () =>
    new Transform({ flush: (done) => setTimeout(done, 900), transform: (chunk, _, done) => done(null, chunk) });`,
});
t.jobs = 3;

async function verdict(...args) {
  const { code, stdout, stderr } = await run('check', '--json', ...args);
  return { code, stderr, ...JSON.parse(stdout) };
}

/** Leaves out the slow checks but one, for a test of which checks run with no `--only`. */
function skipping(kept) {
  const slow = 'chunking inner-chunking empty-chunks timing slow-consumer backpressure isolation';
  const names = `${slow} teardown long-input malformed leaks`.split(' ');
  return `--skip=${names.filter((name) => name !== kept)}`;
}

const passed = ({ checks }) =>
  checks.filter(({ status }) => status === 'passed').map(({ name }) => name);

t.test('passes a sound transform, however it is exported', async (t) => {
  const full = await verdict('copy #1.mjs', '--input=sample', skipping('chunking'));
  t.match(full, { code: 0, ok: true, stderr: /^loading\n.*\nok: \d+ checks passed/s });
  t.same(full.failures, []);
  t.ok(passed(full).includes('chunking'));
  t.match(full.stderr, /^not covered:\n.*add --thorough/ms);
  for (const file of ['compiled', './class.js', 'generator.mjs', 'several.js#copy']) {
    const { code, stdout } = await feed('text', 'check', file, '--input=-', '--only=baseline');
    t.same([code, stdout], [0, ''], file);
  }
});

t.test('finds a chunking bug, and replays it', async (t) => {
  const args = ['shout.cjs', '--input=sample'];
  const found = await verdict(...args, '--seed=3', '--only=chunking');
  t.match(found, { code: 1, ok: false, failures: [{ check: 'chunking' }], stderr: '--replay' });
  const [{ replay, chunks }] = found.failures;
  const joined = Buffer.concat(chunks.map((chunk) => Buffer.from(chunk, 'base64')));
  t.same([chunks.length, String(joined)], [2, 'café\n']);
  t.match(await verdict(...args, '--replay', replay), { code: 1, failures: [{ replay, chunks }] });
});

t.test('--only and --skip take lists', async (t) => {
  const lists = ['--only', 'baseline, Chunking', '--only=input-mutation', '--skip=chunking'];
  t.same(passed(await verdict('shout.cjs', '--input=sample', ...lists)), [
    'baseline',
    'input-mutation',
  ]);
});

t.test('--round-trip, --expected and --truncation say what is right', async (t) => {
  t.same(passed(await verdict('gzip.js', '--round-trip', '--only=sizes', '--max-size=9')), [
    'sizes',
  ]);
  for (const [flag, check] of [
    ['--round-trip', 'baseline'],
    ['--expected=sample', 'baseline'],
    ['--truncation', 'truncation'],
  ]) {
    const result = await verdict('shout.cjs', '--input=sample', flag, `--only=${check}`);
    t.match(result, { code: 1, failures: [{ check }] }, flag);
  }
});

t.test('an error thrown from a timer is a failed check', async (t) => {
  t.match(await verdict('late.js', '--input=sample'), { code: 1, failures: [{ cause: 'late' }] });
});

t.test('--expected-json, --records and --truncation records are for parsers', async (t) => {
  const args = ['--input=rows', '--only=truncation'];
  const expecting = ['--input=rows', '--expected-json=rows.json', '--only=baseline'];
  t.match(await verdict('rows.js', ...expecting), { code: 0 });
  t.match(await verdict('class.js', ...expecting), { code: 1 });
  t.match(await verdict('--truncation', 'rows.js', ...args), { code: 1 });
  t.match(await verdict('--truncation', 'records', 'rows.js', ...args), { code: 0 });
  const bounds = await verdict('class.js', '--input=rows', '--only=chunking', '--records');
  t.match(bounds, { code: 1, failures: [{ check: 'chunking' }] });
});

t.test('--thorough, --also, --max-size and --junit', long, async (t) => {
  const flags = ['--thorough', '--also=truncation', '--junit=out.xml', skipping('inner-chunking')];
  t.match(await verdict('hex.js', '--input=pair', ...flags), { code: 1 });
  const report = readFileSync(path('out.xml'), 'utf8');
  for (const name of ['inner-chunking', 'truncation']) {
    t.match(
      report,
      new RegExp(`classname="streamproof check hex.js #.{8}" name="${name}">\\s+<failure`),
    );
  }
  const args = ['small.js', '--round-trip', '--input=sample', '--only=sizes'];
  t.match(await verdict(...args), { code: 1 });
  t.match(await verdict(...args, '--max-size=4k'), { code: 0 });
});

t.test('--command checks a program', onLinux, async (t) => {
  // Each read is decoded by itself.
  const filter =
    'while r=$(dd count=1 2>/dev/null) && [ "$r" ]; do echo "$r" | iconv -c -f utf8 -t utf8 | tr -d "\\n"; done';
  const broken = await run('check', '--command', filter, '--input=sample', '--only=chunking');
  t.match(broken, { code: 1, stderr: 'failed: chunking' });
  const chain = ['--command=gzip', '--command=gunzip', '--round-trip', '--only=baseline'];
  t.match(await verdict(...chain, '--input=sample'), { code: 0 });
  const failing = await verdict('--command=exit 3', '--input=sample');
  t.match(failing, { code: 1, failures: [{ check: 'baseline', cause: 'exited with code 3' }] });
});

t.test('a run that ends or freezes the process fails, and replays', async (t) => {
  const args = ['--input=sample', '--only=empty-chunks'];
  for (const [file, message, ...flags] of [
    ['faults.js', 'crashed with SIGKILL'],
    ['freezes.js', 'froze', '--timeout=300ms'],
    ['quits.js', 'exited with code 0'],
  ]) {
    const result = await verdict(file, ...args, ...flags);
    const checks = [{ name: 'empty-chunks', status: 'failed' }];
    t.match(result, { code: 1, ok: false, checks, failures: [{ message }], stderr: message });
    if (file !== 'quits.js') continue;
    const [{ replay }] = result.failures;
    const again = await verdict(file, '--input=sample', '--replay', replay);
    t.match(again, { code: 1, failures: [{ replay, message }] });
  }
});

t.test('a crash in a run that only measures the code replays too', long, async (t) => {
  const { failures } = await verdict('dies-early.js', '--input=pair');
  const again = await verdict('dies-early.js', '--input=pair', '--replay', failures[0].replay);
  t.match(again, { code: 1, failures: [{ message: 'exited with code 0' }] });
});

t.test('a frozen module does not outlive the command', onLinux, async (t) => {
  const { child, done } = start('check', 'lingers.js', '--round-trip');
  await until(() => existsSync(path('pid')));
  child.kill('SIGKILL');
  // The module holds the command's standard error for as long as it lives.
  t.match(await done, { signal: 'SIGKILL' });
});

t.test('a terminal shows progress', onLinux, async (t) => {
  const { stdout } = await terminal('streamproof check slow.js --input sample --only baseline');
  t.match(stdout, /checking: baseline, \d+ runs?.*ok/s);
});

t.test("TypeScript is loaded by the project's loader, or the message names one", async (t) => {
  const args = ['--input=sample', '--only=baseline'];
  t.match(await verdict('typed.ts', ...args), { code: 2, error: 'npm install --save-dev tsx' });
  // The real loaders are tried in integration/.
  mkdirSync(path('project/node_modules/esbuild-register'), { recursive: true });
  const loader = `require.extensions['.ts'] = (module, file) => {
    const typed = require('fs').readFileSync(file, 'utf8');
    module._compile(typed.replace(/enum Kind { Copy }|: unknown/g, ''), file, 'commonjs');
  };`;
  writeFileSync(path('project/node_modules/esbuild-register/index.js'), loader);
  const line = `cp typed.ts project && streamproof check project/typed.ts ${args.join(' ')}`;
  t.match(await shell(line), { code: 0 });
});

t.test('a module or an option that cannot be used exits 2, with the cause', async (t) => {
  for (const [args, error] of some(
    [
      [['missing.js', '--round-trip'], "cannot load 'missing.js': no such file"],
      [['broken.js', '--round-trip'], "cannot load 'broken.js': Unexpected end"],
      [['instance.js', '--round-trip'], 'got an instance of PassThrough'],
      [['named.mjs', '--round-trip'], 'default export'],
      [['several.js#cpy', '--round-trip'], "got undefined. It has 'several.js#copy'"],
      [['exits.js', '--round-trip'], 'ended the process'],
      [['crashes.mjs', '--round-trip'], 'crashed'],
      [['waits.mjs', '--round-trip'], 'never finished loading'],
      [['shout.cjs'], 'give --input'],
      [['shout.cjs', '--input=missing'], "cannot read 'missing'"],
      [['shout.cjs', '--input=sample', '--only=chunkin'], "'chunking'"],
      [['shout.cjs', '--input=sample', '--replay=x'], 'replay string'],
      [['shout.cjs', '--input=sample', '--max-size=1k'], 'only with --round-trip'],
      [['shout.cjs', '--command=cat'], 'does not go with --command'],
      [['shout.cjs', '--input=sample', '--truncation=rows'], "'records'"],
      [['shout.cjs', '--input=sample', '--only=inner-chunking'], 'inner-chunking'],
      [['shout.cjs', '--round-trip', '--truncation'], '--truncation does not go with'],
      [['shout.cjs', '--round-trip', '--expected=sample'], '--expected does not go with'],
    ],
    2,
  )) {
    const result = await verdict(...args);
    t.match(result, { code: 2, ok: false, error, stderr: error }, args.join(' '));
    t.notMatch(result.stderr, /^\s+at /m);
  }
});

import t from 'tap';
import { workplace } from '../support/cli';

const SHOUT = '{ transform: (chunk, _, done) => done(null, String(chunk).toUpperCase()) }';
const STREAM = "const { PassThrough, Transform } = require('node:stream');";
const { run, feed } = workplace({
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
});

async function verdict(...args) {
  const { code, stdout, stderr } = await run('check', '--json', ...args);
  return { code, stderr, ...JSON.parse(stdout) };
}

const passed = ({ checks }) =>
  checks.filter(({ status }) => status === 'passed').map(({ name }) => name);

t.test('passes a sound transform, however it is exported', async (t) => {
  const full = await verdict('copy #1.mjs', '--input=sample');
  t.match(full, { code: 0, ok: true, stderr: /^loading\n.*\nok: \d+ checks passed/s });
  t.same(full.failures, []);
  t.ok(passed(full).includes('chunking'));
  for (const file of ['compiled', './class.js', 'generator.mjs']) {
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
  t.same(passed(await verdict('gzip.js', '--round-trip', '--only=sizes')), ['sizes']);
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

t.test('a module or an option that cannot be used exits 2, with the cause', async (t) => {
  for (const [args, error] of [
    [['missing.js', '--round-trip'], "cannot load 'missing.js': no such file"],
    [['broken.js', '--round-trip'], "cannot load 'broken.js': Unexpected end"],
    [['instance.js', '--round-trip'], 'got an instance of PassThrough'],
    [['named.mjs', '--round-trip'], 'default export'],
    [['exits.js', '--round-trip'], 'ended the process'],
    [['crashes.mjs', '--round-trip'], 'crashed'],
    [['waits.mjs', '--round-trip'], 'never finished loading'],
    [['shout.cjs'], 'give --input'],
    [['shout.cjs', '--input=missing'], "cannot read 'missing'"],
    [['shout.cjs', '--input=sample', '--only=chunkin'], "'chunking'"],
    [['shout.cjs', '--input=sample', '--replay=x'], 'replay string'],
    [['shout.cjs', '--round-trip', '--truncation'], '--truncation does not go with'],
    [['shout.cjs', '--round-trip', '--expected=sample'], '--expected does not go with'],
  ]) {
    const result = await verdict(...args);
    t.match(result, { code: 2, ok: false, error, stderr: error }, args.join(' '));
    t.notMatch(result.stderr, /^\s+at /m);
  }
});

import t from 'tap';
import { spellAsFlag } from '../../dist/cli/checking/flags';
import { workplace } from '../support/cli';

const { run } = workplace({
  sample: 'one two\n',
  'pieces.mjs': `import { Transform } from 'node:stream';
    export default () => new Transform({
      readableObjectMode: true,
      transform: (chunk, _, done) => done(null, { text: chunk.toString('latin1') }),
    });
    export const join = (events) => events.map(({ text }) => text).join('');`,
  'gunzip.mjs': `import zlib from 'node:zlib';
    export default () => zlib.createGunzip();
    export const pack = (content) => zlib.gzipSync(content);
    export const upper = (content) => String(content).toUpperCase();`,
  'logs.cjs': `const { Transform } = require('node:stream');
    const hash = require('node:crypto').createHash('sha256');
    process.on('exit', () => console.error('written:', hash.digest('hex')));
    module.exports = () => new Transform({
      transform: (chunk, _, done) => done(null, (hash.update(chunk).update('|'), chunk)),
    });`,
  'join.cjs': "module.exports = (events) => events.map(({ text }) => text).join('');",
});
t.jobs = 2;

async function verdict(...args) {
  const { code, stdout, stderr } = await run('check', '--json', '--input=sample', ...args);
  return { code, stderr, ...JSON.parse(stdout) };
}

t.test('an option is spelled as its flag', async (t) => {
  const options = [
    ['records', true],
    ['records', false],
    ['truncation', 'records'],
    ['maxSize', 1023],
    ['timeout', 500],
    ['replay', 'v2:a b'],
    ['grow'],
    ['readBack', true],
  ] as const;
  t.same(
    options.map(([name, value]) => spellAsFlag(name, value)),
    [
      ...['--records', '--no-records', '--truncation records', '--max-size 1023'],
      ...['--timeout 500ms', "--replay 'v2:a b'", '--grow', 'readBack: true'],
    ],
  );
});

t.test("the library's messages name flags", async (t) => {
  t.match(await verdict('pieces.mjs', '--only=baseline'), { stderr: 'not named in --only' });
  t.match(await verdict('pieces.mjs', '--skip=chunks'), { error: /^each name in --skip must/ });
  t.match(await verdict('pieces.mjs', '--replay=v9'), { error: /^--replay must be/ });
  t.match(await run('store', '--put=cat', '--get=cat', '--replay=v9'), { stderr: '--replay must' });
});

t.test('an option that is a function is an export of the module, or of another', async (t) => {
  const check = (...args) => verdict('pieces.mjs', '--only=empty-chunks', ...args);
  t.match(await check(), { code: 1 });
  for (const target of ['join', './join.cjs', 'pieces.mjs#join']) {
    t.match(await check('--normalize', target), { code: 0 }, target);
  }
  t.match(await check('--grow=bigger'), {
    code: 2,
    error: /export 'bigger' of 'pieces.mjs' must be a function for --grow.*'pieces.mjs#join'/,
  });
});

t.test('--encode makes the input, and --reference the right output', async (t) => {
  const check = (...args) => verdict('gunzip.mjs', '--only=baseline', ...args);
  t.match(await check('--round-trip'), { code: 1 });
  t.match(await check('--round-trip', '--encode=pack'), { code: 0 });
  t.match(await check('--encode=pack', '--reference=upper'), { code: 1, stderr: 'ONE TWO' });
});

t.test('--explore makes that many runs, and each shard others', async (t) => {
  const results = await Promise.all(
    ['1/2', '1/2', '2/2'].map((shard) =>
      verdict('logs.cjs', '--only=explore', '--explore=150', `--shard=${shard}`),
    ),
  );
  t.match(results[2], { code: 0, shard: '2/2' });
  t.equal(results[2].checks.find(({ name }) => name === 'explore').runs, 150);
  const [first, again, second] = results.map(({ stderr }) => /written: \w+/.exec(stderr)[0]);
  t.equal(again, first);
  t.not(second, first);
});

t.test('--explore takes a time, and tells a log how far it is', async (t) => {
  t.match(await verdict('logs.cjs', '--only=explore', '--explore=1.3s'), {
    code: 0,
    stderr: /^checking: explore, [\d,]+ runs?, \d+% done, \d+s$/m,
  });
  for (const text of ['0', '50,000', '10 days', '1.5']) {
    t.match(await verdict('logs.cjs', `--explore=${text}`), {
      error: /^--explore must be a number/,
    });
  }
});

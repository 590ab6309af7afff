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

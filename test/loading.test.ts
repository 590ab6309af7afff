// Each case needs a process in which nothing has been loaded yet.
import { execFileSync } from 'node:child_process';
import t from 'tap';

const printedBy = (program, type = 'commonjs') =>
  JSON.parse(
    execFileSync(process.execPath, [`--input-type=${type}`, '-e', program], { encoding: 'utf8' }),
  );

t.test('a fixture loads the timers, and neither the checker nor the adapters', async (t) => {
  const loaded = printedBy(`
    require('streamproof').fixture.random({ size: 1 }).bytes().then(() => {
      console.log(JSON.stringify(Object.keys(require.cache).map((file) => file.replaceAll('\\\\', '/'))));
    });`);
  t.ok(loaded.some((file) => file.endsWith('/platform/node/timers.js')));
  t.same(
    loaded.filter((file) =>
      /\/dist\/(stages|verify|conditions|check\/(checks|search))\//.test(file),
    ),
    [],
  );
});

t.test('import gives each name, and each call keeps its own', async (t) => {
  const { missing, names } = printedBy(
    `import * as imported from 'streamproof';
    const { default: required, checkStore, verify, stage } = imported;
    const missing = Object.keys(required).filter((name) => imported[name] !== required[name]);
    console.log(JSON.stringify({ missing, names: [checkStore.name, verify.name, stage.fromParser.name] }));`,
    'module',
  );
  t.same([missing, names], [[], ['checkStore', 'verify', 'fromParser']]);
});

t.test(
  'timers are real and errors keep their class, whatever came before the first call',
  async (t) => {
    const found = printedBy(`
    const { Transform } = require('node:stream');
    const { mock } = require('node:test');
    const { checkTransform, StreamMismatchError, TransformCheckError, verify } = require('streamproof');
    mock.timers.enable();
    // As jest.resetModules() does.
    for (const file of Object.keys(require.cache)) delete require.cache[file];
    const stuck = () => new Transform({ transform() {} });
    Promise.allSettled([checkTransform(stuck, { input: 'a', timeout: 50 }), verify(['a'], 'b')]).then(
      ([check, mismatch]) => console.log(JSON.stringify([
        check.reason.constructor === TransformCheckError,
        mismatch.reason.constructor === StreamMismatchError,
      ])),
    );`);
    t.same(found, [true, true]);
  },
);

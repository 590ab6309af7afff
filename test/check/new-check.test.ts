// The architecture page says that a check is one file and one line. This adds the one that it shows.
import { readFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { resolve } from 'node:path';
import { Transform } from 'node:stream';
import t from 'tap';
import { transpile } from 'typescript';

const besideChecks = createRequire(resolve('dist/check/checks/list.js'));
const page = readFileSync('docs/architecture.md', 'utf8');
const samples = [...page.matchAll(/^```ts\n([^]*?)^```/gm)];
t.equal(samples.length, 1, 'the page has no other sample');
const [[, sample]] = samples;
const added: Record<string, unknown> = {};
const compiled = transpile(sample, { module: 'commonjs', target: 'es2022' });
new Function('require', 'exports', compiled)(besideChecks, added);
besideChecks('./list').STAGE_CHECKS.push(added.corked);
const { checkTransform } = besideChecks('streamproof');

const batching = (order) => () =>
  new Transform({
    transform: (chunk, _, done) => done(null, chunk),
    writev(writes, done) {
      for (const { chunk } of order(writes)) this.push(chunk);
      done();
    },
  });
const [broken, mended] = [batching((all) => all.reverse()), batching((all) => all)];
const options = { input: 'one, two, three and four', only: 'corked' };

t.test('its failure is shrunk, replays, and has lines to paste', async (t) => {
  const [failure] = (await checkTransform(broken, options).catch((error) => error)).failures;
  t.match(failure, { check: 'corked', code: 'difference', snippet: /\.cork\(\)/ });
  t.equal(failure.chunks.length, 2);
  const replayed = { input: options.input, replay: failure.replay };
  await t.rejects(checkTransform(broken, replayed), { failures: [{ replay: failure.replay }] });
  await t.resolves(checkTransform(mended, replayed));
});

t.test('it passes correct code, and is skipped for a stage that cannot be corked', async (t) => {
  const { checks } = await checkTransform(mended, options);
  t.match(checks.at(-1), { name: 'corked', status: 'passed' });
  await t.rejects(
    checkTransform(() => new TransformStream(), options),
    {
      code: 'ERR_NOTHING_CHECKED',
      message: /corked: it is not written to as a Node stream is/,
    },
  );
});

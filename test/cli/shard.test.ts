import { readFileSync } from 'node:fs';
import { fixture } from 'streamproof';
import t from 'tap';
import { shareOf } from '../../dist/options/share';
import { flip } from '../support/bytes';
import { opensslBytes, workplace } from '../support/cli';

const SHARDS = ['--shard=1/3', '--shard=2/3', '--shard=3/3'];
const seven = opensslBytes(7, 1000);
const files = { whole: seven, damaged: flip(seven, 400), long: opensslBytes(7, 334) };
const { run, feed } = workplace(files);
const bare = workplace(files, { bare: true });

t.test('the shares follow one another, at any size', async (t) => {
  for (const [end, count] of [
    [0, 2],
    [2, 5],
    [1000, 7],
    [2 ** 53 - 1, 999],
  ]) {
    const shares = Array.from({ length: count }, (_, at) =>
      shareOf({ start: 0, end }, { index: at + 1, count }),
    );
    t.same([...shares.map(({ start }) => start), end], [0, ...shares.map((share) => share.end)]);
    t.ok(shares.every((share) => Math.abs(share.end - share.start - end / count) < 1));
  }
});

t.test('the shards of generate together are the whole', async (t) => {
  const text = await fixture.utf8({ size: 1024 }).bytes();
  for (const [flags, whole] of [
    [['--seed=7', '--offset=100', '--size=900'], seven.subarray(100)],
    [['--fixture=utf8', '--size=1024'], text],
  ] as const) {
    const parts = await Promise.all(SHARDS.map((shard) => bare.run('generate', ...flags, shard)));
    t.same(Buffer.concat(parts.map(({ bytes }) => bytes as Buffer)), whole);
    t.match(await feed(parts[2].bytes, 'verify', ...flags, SHARDS[2]), { code: 0 });
  }
});

t.test('the shards of verify together check a whole file', async (t) => {
  const results = await Promise.all(
    SHARDS.map((shard) => run('verify', 'damaged', '--size=1000', '--json', shard)),
  );
  t.match(
    results.map(({ stdout }) => JSON.parse(String(stdout))),
    [
      { ok: true, bytes: 333, shard: '1/3', seed: 7 },
      { ok: false, faults: [{ kind: 'corrupt', offset: 400 - 333 }] },
      { ok: true, bytes: 334 },
    ],
  );
  t.match(results[1].stderr, 'shard 2/3 is the 333 bytes from offset 333, and the offsets above');
});

t.test('another shard, or one that runs on, fails', async (t) => {
  const flags = ['--size=1000', '--seed=7'];
  const other = await feed(seven.subarray(0, 333), 'verify', ...flags, SHARDS[1]);
  t.match(other, { code: 1, stderr: 'starts at offset 0: is it another shard?' });
  t.match(await bare.run('verify', 'long', ...flags, SHARDS[0]), {
    code: 1,
    stderr: 'extra bytes',
  });
});

t.test('the matrix job of the docs runs', async (t) => {
  const [, job] = /```yaml\n(name: shards.*?)```/s.exec(readFileSync('docs/guide/ci.md', 'utf8'));
  const [, command] = /run: \|\n((?: {10}.*\n)+)/.exec(job);
  const result = await bare.shell(`set -e\n${command}`, { SIZE: '8MiB', SEED: '41', SHARD: '2/8' });
  t.match(result, { code: 0, stderr: /^ok: 1,048,576 bytes/ });
});

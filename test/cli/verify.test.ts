import { readdirSync, readFileSync } from 'node:fs';
import { fixture } from 'streamproof';
import t from 'tap';
import { onLinux, opensslBytes, workplace } from '../support/cli';

const SIZE = 200_000;
const seven = opensslBytes(7, SIZE);
const zero = opensslBytes(0, SIZE);
const { run, feed, shell, start, path } = workplace({ seven });

// Coverage triples the cost of a process, so cases that reach no new code go without.
const bare = workplace({}, { bare: true });

function flipped(bytes, offsets) {
  const copy = Buffer.from(bytes);
  for (const offset of offsets) copy[offset] ^= 0xff;
  return copy;
}

const verdictBy =
  (feed) =>
  async (input, ...args) => {
    const { code, stdout, stderr } = await feed(input, 'verify', '--json', ...args);
    return { code, stderr, ...JSON.parse(stdout) };
  };
const [verdict, bareVerdict] = [feed, bare.feed].map(verdictBy);

t.test('passes right data from a file, standard input or a pipe', async (t) => {
  const command = `streamproof verify --size ${SIZE} --seed 7`;
  for (const line of [
    `${command} seven`,
    `${command} - < seven`,
    `cat seven | ${command} /dev/stdin`,
    `${command} <(cat seven)`,
  ]) {
    const { code, stdout, stderr } = await shell(line);
    t.same([code, stdout], [0, ''], line);
    t.match(stderr, /^ok: 200,000 bytes verified against .*\n$/);
  }
  const { stdout } = await run('verify', 'seven', `--size=${SIZE}`, '--seed=7', '--json');
  t.equal(stdout, '{"ok":true,"bytes":200000,"faults":[]}\n');
});

t.test('names each kind of fault', async (t) => {
  const dropped = Buffer.concat([seven.subarray(0, 4096), seven.subarray(8192)]);
  for (const [input, fault] of [
    [flipped(seven, [5000]), { kind: 'corrupt', offset: 5000, length: 1 }],
    [dropped, { kind: 'skipped', offset: 4096, length: 4096, sourceOffset: 8192 }],
    [seven.subarray(0, -1), { kind: 'truncated', offset: SIZE - 1, length: 1 }],
    [Buffer.concat([seven, Buffer.of(10)]), { kind: 'extra', offset: SIZE }],
    [zero, { kind: 'foreign', offset: 0, sourceSeed: 0, sourceOffset: 0 }],
  ]) {
    const result = await bareVerdict(input, `--size=${SIZE}`, '--seed=7');
    t.match(result, { code: 1, ok: false, stderr: /^FAILED: / });
    t.same(result.faults, [fault]);
  }
});

t.test('without --size, any length but none passes, and it says so', async (t) => {
  t.match(await verdict(seven.subarray(0, 999), '--seed=7'), {
    code: 0,
    bytes: 999,
    lengthChecked: false,
    stderr: 'the length was not checked',
  });
  t.match(await bareVerdict(flipped(seven, [SIZE - 1])), {
    code: 1,
    faults: [{ offset: SIZE - 1 }],
  });
  for (const args of [[], ['--seed=7']]) {
    t.match(await verdict('', ...args), { code: 1, stderr: 'the input is empty' });
  }
  t.match(await bareVerdict('', '--size=5'), {
    code: 1,
    faults: [{ kind: 'truncated', length: 5 }],
  });
  t.match(await bareVerdict('', '--size=0'), { code: 0, bytes: 0 });
});

t.test('random data names its seed', async (t) => {
  const large = Number.MAX_SAFE_INTEGER;
  t.match(await verdict(seven), { code: 0, seed: 7, stderr: 'found seed 7' });
  t.match(await bareVerdict(opensslBytes(large, 47)), { code: 0, seed: large });
  t.match(await verdict(zero.subarray(0, 5)), { code: 0, seed: 0 });
  t.match(await bareVerdict(seven.subarray(1001, 1048), '--offset=1001'), { code: 0, seed: 7 });
  const trickle = '(head -c 9 seven; sleep 1; tail -c +10 seven) | streamproof verify';
  t.match(await shell(trickle), { code: 0, stderr: 'found seed 7' });
});

t.test('compressible data names its seed, and its kind is recognised', async (t) => {
  const bytes = await fixture.compressible({ size: SIZE, seed: 3, ratio: 20 }).bytes();
  const flags = ['--fixture=compressible', '--ratio=20'];
  t.match(await verdict(bytes, ...flags), { code: 0, seed: 3, stderr: 'found seed 3' });
  t.match(await bareVerdict(bytes.subarray(9), ...flags, '--offset=9'), { code: 0, seed: 3 });
  const damaged = await bareVerdict(flipped(bytes, [0]), ...flags);
  t.match(damaged, { code: 1, seed: 3, faults: [{ kind: 'corrupt', offset: 0 }] });
  t.match(await bareVerdict('abc', ...flags), { code: 1, stderr: 'no seed was found' });
  const unnamed = await verdict(await fixture.compressible({ size: SIZE, seed: 3 }).bytes());
  t.match(unnamed, { code: 1, stderr: /note: the data looks compressible: give --fixture.*\n$/ });
});

t.test('the report names its file', async (t) => {
  const { stderr, report, file } = await verdict('', 'seven', '--size=1');
  t.match(report, /^extra bytes at offset 1: .*\n {2}file {6}seven\n/);
  t.match([stderr, file], [report, 'seven']);
  t.match(await run('verify', 'seven'), { code: 0, stderr: /^ok: .*, in 'seven'\n/ });
});

t.test('finding the seed never excuses wrong data', async (t) => {
  for (const [seed, bytes] of [
    [7, seven],
    [0, zero],
  ]) {
    const late = await verdict(bytes.subarray(4096));
    t.match(late, { code: 1, seed, faults: [{ kind: 'skipped' }], stderr: '--offset 4096' });
    const hole = await bareVerdict(Buffer.from(bytes).fill(0, 0, 100_000));
    t.match(hole, { code: 1, seed, faults: [{ kind: 'corrupt', offset: 0, length: 100_000 }] });
  }
  const mixed = await bareVerdict(Buffer.concat([zero.subarray(0, 64), seven.subarray(64)]));
  t.match(mixed, { code: 1, seed: 0, faults: [{ kind: 'foreign', sourceSeed: 7 }] });
});

t.test('says why when it cannot know the seed', async (t) => {
  const short = seven.subarray(0, 10);
  t.match(await verdict(short), { code: 2, ok: false, error: /cannot name a seed.*--seed/ });
  t.match(await verdict(short, '--size=99'), { code: 1, faults: [{ kind: 'truncated' }] });
  t.match(await verdict(short, '--size=9'), { code: 1, faults: [{ kind: 'extra', offset: 9 }] });
  t.match(await verdict('x'.repeat(99)), { code: 1, stderr: 'no seed was found' });
  t.match(await verdict('abc', '--fixture=alpha'), { code: 1, stderr: 'seed 0 was tried' });
});

t.test('wrong data gets a verdict, though the input stalls or has no end', onLinux, async (t) => {
  const { child, done } = start('verify');
  child.stdin.write('x'.repeat(99));
  t.equal((await done).code, 1);
  t.equal((await run('verify', '/dev/zero')).code, 1);
});

t.test('--all lists every fault, and no false truncation', async (t) => {
  for (const count of [2, 11, 30]) {
    const offsets = Array.from({ length: count }, (_, index) => 5000 * (index + 1));
    const { faults, stderr } = await verdict(flipped(seven, offsets), '--all');
    t.same(
      faults.map(({ offset }) => offset),
      offsets,
    );
    t.equal(stderr.match(/1 byte corrupt at/g).length, count);
    t.notMatch(stderr, /truncated|more:/);
  }
});

t.test('--dump saves both sides of each fault', async (t) => {
  const damaged = flipped(seven, [1000, 90_000]);
  t.equal((await feed(damaged, 'verify', '--all', '--dump', 'my dump/$x')).code, 1);
  t.same(readdirSync(path('my dump/$x')), [
    '001-corrupt-at-1000.expected.bin',
    '001-corrupt-at-1000.received.bin',
    '002-corrupt-at-90000.expected.bin',
    '002-corrupt-at-90000.received.bin',
  ]);
  const saved = (side) => readFileSync(path(`my dump/$x/001-corrupt-at-1000.${side}.bin`));
  t.same(saved('expected'), seven.subarray(936, 1256));
  t.same(saved('received'), damaged.subarray(936, 1256));
  const blocked = await verdict(damaged, '--dump=seven');
  t.match(blocked, { code: 2, faults: [{ offset: 1000 }], error: "cannot write to 'seven'" });
});

t.test('input that cannot be read is an I/O error', async (t) => {
  t.match(await run('verify', 'missing'), { code: 2, stderr: "cannot read 'missing': no such" });
  t.match(await verdict('', '.'), { code: 2, ok: false, error: 'EISDIR' });
});

t.test('the exit code stands when nobody reads the report', async (t) => {
  const { child, done } = start('verify', '--json');
  child.stdout.destroy();
  child.stderr.destroy();
  child.stdin.end(flipped(seven, [SIZE - 1]));
  t.equal((await done).code, 1);
});

import { readFileSync } from 'node:fs';
import t from 'tap';
import { parseDuration, parseWholeNumber } from '../../dist/cli/arguments';
import { describeProgress } from '../../dist/cli/io/progress';
import { MAIN, onLinux, workplace } from '../support/cli';

const { run, shell, terminal } = workplace();
const bare = workplace({}, { bare: true });
const COLOUR = new RegExp(`${'\x1b'}\\[3\\dm`);

t.test('the bin is a Node script that knows its version', async (t) => {
  t.match(readFileSync(MAIN, 'utf8'), /^#!\/usr\/bin\/env node\n/);
  const { version } = JSON.parse(readFileSync('package.json', 'utf8'));
  const { code, stdout } = await run('--version');
  t.same([code, stdout], [0, `${version}\n`]);
});

t.test('the help of each command has an example', async (t) => {
  const { stdout } = await run('--help');
  const names = [...stdout.matchAll(/^ {2}([a-z]+) (?:\[options\]| )/gm)].map(([, name]) => name);
  t.same(names, 'generate verify roundtrip check store tree rand randu randn constant'.split(' '));
  for (const name of names) {
    t.match(await bare.run(name, '--help'), { code: 0, stdout: `  $ streamproof ${name} ` }, name);
  }
});

t.test('bad usage exits 2 and says what to do, with no stack', async (t) => {
  for (const [line, words] of [
    ['', 'Usage: streamproof'],
    ['verfy', 'Did you mean verify?'],
    ['generate --sise 1', 'Did you mean --size?'],
    ['generate -size 1', 'Did you mean --size?'],
    ['generate --size 1,5GB', /--size must be written without a comma/],
    ['generate --seed 7x', /--seed must be a whole number.*'7x'/],
    ['generate --fixture txt', /one of 'random', 'compressible', 'text'/],
    ['generate --ratio 2', '--ratio goes with --fixture compressible'],
    ['generate --fixture compressible --ratio 2x', '--ratio must be a number'],
    ['generate --fixture repeat', 'needs --pattern'],
    ['generate --fixture text --newline cr', 'lf or crlf'],
    ['generate --offset 8000t --size 8000t', 'must add up to'],
    ["generate --size 1 -o ''", '-o needs a file name'],
    ['generate --shard 1/2', '--shard needs --size'],
    ['tree write x --size 1', "required option '--files <count>'"],
    ['tree write x --size 1 --files 0', '--files must be an integer from 1'],
    ['verify a b', 'too many arguments'],
    ['roundtrip gzip -1', 'put each one in quotes'],
    ['roundtrip gzip -d', 'Put each command in quotes'],
    ['rand letters', "'alpha'"],
    ['rand alpha 0', 'at least 1 byte'],
    ['randu -n 1.5', '--iter must be a whole number'],
    ['randn --name minstd', "'box-muller'"],
    ['constant', "missing required argument 'value'"],
    ["$'\\e[2J'", "unknown command '\\x1b[2J'"],
  ]) {
    const { code, stdout, stderr } = await shell(`streamproof ${line}`);
    t.same([code, stdout], [2, ''], line);
    t.match(stderr, words);
    t.notMatch(stderr, /^\s+at /m);
  }
});

t.test('reads numbers and times as people type them', async (t) => {
  const numbers = ['007', ' 12 ', '1_000', '1e6', '0xFF'];
  t.same(
    numbers.map((text) => parseWholeNumber('n', text)),
    [7, 12, 1000, 1e6, 255],
  );
  const times = ['30', '0.5', '500ms', '2 S', '2m', '1h'];
  t.same(
    times.map((text) => parseDuration('t', text)),
    [30_000, 500, 500, 2000, 120_000, 3_600_000],
  );
  for (const text of ['', '-1', '9007199254740993']) t.throws(() => parseWholeNumber('n', text));
  for (const text of ['', '0', 'soon', '3 weeks']) t.throws(() => parseDuration('t', text));
});

t.test('the bar gives the share, the speed and the time left', async (t) => {
  const MiB = 2 ** 20;
  const quarter = '[#####---------------] 25% of 400.0 MiB';
  t.equal(describeProgress(100 * MiB, 400 * MiB, 2), `${quarter}  50.0 MiB/s  6s left`);
  t.match(describeProgress(100, 400, 50), '2 B/s  2m 30s left');
  t.match(describeProgress(100, 400, 2000), '1h 40m left');
  t.match(describeProgress(0, 400, 1), '0 B/s  ? left');
  t.equal(describeProgress(3 * MiB, undefined, 2), '3.0 MiB  1.5 MiB/s');
});

t.test('only a terminal gets a bar and colour', onLinux, async (t) => {
  const slow = "streamproof roundtrip --size 1m 'sleep 1; cat'";
  const { stdout: shown } = await terminal(slow);
  t.match(shown, /% of 1\.0 MiB .*\/s .* left/);
  t.match(shown, COLOUR);
  t.notMatch((await terminal(slow, { NO_COLOR: '1' })).stdout, COLOUR);
  const { stdout, stderr } = await shell(slow);
  t.same([stdout, stderr], ['', 'ok: 1,048,576 bytes came back unchanged through 1 command\n']);
});

t.test('a terminal gets text, but no binary data', onLinux, async (t) => {
  for (const line of ['generate --size 99', "generate --fixture repeat --pattern '\x1b'", 'rand']) {
    t.match(await terminal(`streamproof ${line}`), { code: 2, stdout: 'Redirect it' }, line);
  }
  const text = await terminal('streamproof generate --fixture repeat --pattern ab --size 5');
  t.same([text.code, text.stdout], [0, 'ababa']);
  t.match(await terminal('streamproof verify'), { code: 2, stdout: 'name a file, or pipe data' });
});

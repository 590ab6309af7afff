import { execFileSync, spawnSync } from 'node:child_process';
import { readdirSync, readFileSync } from 'node:fs';
import t from 'tap';
import { parseShard } from '../../dist/cli/data/shard';
import { junitReport } from '../../dist/cli/io/junit';
import { opensslBytes, workplace } from '../support/cli';

const { run, start, path, cwd } = workplace({ seven: opensslBytes(7, 1000), 'old.xml': 'old' });
const withPython = { skip: spawnSync('python3', ['-V']).status !== 0 && 'needs python3' };
const RUN = { command: 'streamproof check', seconds: 1, isBroken: false };

/** What Python's XML parser reads: the suite's totals, and `[name, outcome, text]` for each case. */
function parsed(xml) {
  const program = `
import json, sys, xml.etree.ElementTree as T
suite = T.parse(sys.stdin.buffer).find('testsuite')
cases = [[c.get('name')] + [x for o in c for x in (o.tag, o.text or o.get('message'))] for c in suite]
print(json.dumps({**suite.attrib, 'cases': cases}))`;
  return JSON.parse(execFileSync('python3', ['-c', program], { input: xml, encoding: 'utf8' }));
}

t.test('each check is a test case, whatever its name and message hold', withPython, async (t) => {
  const nasty = '<a href="x">&]]>\0\x1b\uffff\ud800é😀';
  const shown = '<a href="x">&]]>\\x00\\x1b\\u{ffff}\\u{d800}é😀';
  const result = {
    ok: false,
    checks: [
      { name: 'baseline', status: 'passed' },
      { name: 'timing', status: 'skipped', reason: 'no timers' },
      { name: nasty, status: 'failed' },
    ],
    failures: [
      {
        check: nasty,
        message: `one\n${nasty}`,
        replay: 'v1:x',
        others: [{ message: 'two', replay: 'v1:y' }],
      },
    ],
  };
  const { cases, ...totals } = parsed(junitReport(result, RUN));
  t.match(totals, { tests: '3', failures: '1', errors: '0', skipped: '1' });
  t.same(cases, [
    ['baseline'],
    ['timing', 'skipped', 'no timers'],
    [shown, 'failure', `one\n${shown}\nreplay: v1:x\n\ntwo\nreplay: v1:y`],
  ]);
});

t.test("the attributes are those that the schema of Jenkins' xUnit allows", async (t) => {
  const xml = junitReport({ ok: true, checks: [{ name: 'a', status: 'skipped' }] }, RUN);
  const namesIn = (element) =>
    new RegExp(`<${element} [^>]*`)
      .exec(xml)[0]
      .match(/\w+(?==")/g)
      .sort()
      .join(' ');
  t.same(['testsuites', 'testsuite', 'testcase', 'skipped'].map(namesIn), [
    'errors failures name tests time',
    'errors failures name skipped tests time',
    'classname name',
    'message',
  ]);
});

t.test('a report of any number of faults is small, and its names differ', async (t) => {
  const long = '"'.repeat(4000);
  const faults = Array.from({ length: 1500 }, (_, at) => ({ path: long + at, kind: 'missing' }));
  const counts = { missing: 200_000, unexpected: 0, damaged: 0 };
  const xml = junitReport({ ok: false, faults, counts }, RUN);
  t.ok(Buffer.byteLength(xml) < 10e6);
  t.equal(new Set(xml.match(/<testcase [^>]*/g)).size, 1001);
  t.match(xml, '>199,000 more faults<');
});

t.test('each subject has a class name of its own, the same in every run', async (t) => {
  const { run, path } = workplace({ a: '', b: '' }, { bare: true });
  const lines = [
    'verify a',
    'verify b',
    'verify a --seed=1',
    'verify',
    'verify',
    'verify a --json',
  ];
  const names = await Promise.all(
    [...lines, 'roundtrip cat', 'roundtrip tee'].map(async (line, at) => {
      await run(...line.split(' '), '--size=0', `--junit=${at}.xml`);
      return /classname="([^"]*)"/.exec(readFileSync(path(`${at}.xml`), 'utf8'))[1];
    }),
  );
  t.match(names[0], /^streamproof verify a #[\da-f]{8}$/);
  t.equal(names[5], names[0]);
  t.equal(new Set(names).size, 7);
});

t.test('a result that is not ok never reads as a pass', async (t) => {
  const checks = [{ name: 'baseline', status: 'passed' }];
  t.match(junitReport({ ok: false, checks }, RUN), 'tests="2" failures="1"');
  const broken = junitReport({ ok: false, checks, error: 'gone' }, { ...RUN, isBroken: true });
  t.match(broken, 'tests="2" failures="0" errors="1"');
});

t.test('a command saves a pass, a failure or an error', async (t) => {
  for (const [line, code, totals, words] of [
    ['verify seven --size 1000', 0, 'failures="0" errors="0"', 'name="streamproof verify"'],
    ['verify seven --size 1001', 1, 'failures="1" errors="0"', 'truncated at offset 1,000'],
    ['verify absent', 2, 'failures="0" errors="1"', 'ENOENT'],
    ['roundtrip --size 1k false', 1, 'failures="1" errors="0"', 'exited with code 1'],
  ] as const) {
    t.match(await run(...line.split(' '), '--junit', 'old.xml'), { code }, line);
    const xml = readFileSync(path('old.xml'), 'utf8');
    t.match(xml, `tests="1" ${totals}`);
    t.match(xml, words);
  }
  t.same(readdirSync(cwd), ['old.xml', 'seven']);
});

t.test('a path that cannot be written is found before any input is read', async (t) => {
  for (const [file, error] of [
    ['absent/x.xml', 'ENOENT'],
    ['seven/x.xml', 'ENOTDIR'],
    ['.', '--junit must name a file'],
  ]) {
    const { code, stdout } = await start('verify', '--json', '--junit', file).done;
    t.match([code, JSON.parse(String(stdout))], [2, { ok: false, error }], file);
  }
});

t.test('the report never replaces the file that it is about', async (t) => {
  t.match(await run('verify', 'seven', '--junit', './seven'), { code: 2, stderr: 'another name' });
  t.equal(readFileSync(path('seven')).length, 1000);
});

t.test('a shard is counted from 1', async (t) => {
  t.same(parseShard(' 2 / 8 '), { index: 2, count: 8 });
  for (const text of ['', '2', '0/8', '9/8', '1/0', '-1/2', '1.5/2', '1/2/3', '1/1000001']) {
    t.throws(() => parseShard(text), { code: 'ERR_INVALID_ARG_VALUE', message: /--shard/ }, text);
  }
});

import t from 'tap';
import { parseValues } from '../../dist/cli/checking/values-file';
import { workplace } from '../support/cli';

const VALUES = [{ name: 'café 😀' }, [1, 2], null, 'a\u2028b'];
const LINES = VALUES.map((value) => JSON.stringify(value)).join('\n');
const parse = (content, file = 'f.json') =>
  parseValues('--expected-json', file, Buffer.from(content));

t.test('an array or lines, however they are saved', async (t) => {
  for (const text of [JSON.stringify(VALUES), JSON.stringify(VALUES, null, 2), `\n${LINES}\n\n`]) {
    const windows = `\ufeff${text.replaceAll('\n', '\r\n')}`;
    for (const content of [
      text,
      windows,
      `${text.replaceAll('\n', '\r')}\x1a`,
      ...[text, windows].map((each) => Buffer.from(each, 'utf16le')),
      ...[text, windows].map((each) => Buffer.from(each, 'utf16le').swap16()),
    ]) {
      t.strictSame(parse(content), VALUES);
    }
  }
});

t.test('files of one value or none', async (t) => {
  t.strictSame(parse('[]'), []);
  t.strictSame(parse('{\n"a": 1\n}'), [{ a: 1 }]);
  t.strictSame(parse('[1, 2]\n'), [1, 2]);
  t.strictSame(parse('[1, 2]\n', 'f.JSONL'), [[1, 2]]);
});

t.test('brackets in a string are no nesting', async (t) => {
  const text = `"${'['.repeat(2000)}`;
  t.strictSame(parse(JSON.stringify([text])), [text]);
});

t.test('a file that would fill the heap is refused before it is parsed', async (t) => {
  const { shell } = workplace({ 'rows.json': `[${'{},'.repeat(2e6)}{}]` }, { bare: true });
  const check = 'check --command cat --input rows.json --expected-json rows.json';
  t.match(await shell(`node --max-old-space-size=64 "$MAIN" ${check}`), {
    code: 2,
    stderr: /--expected-json .*'rows.json' would not fit in the heap: set NODE_OPTIONS=/,
  });
});

t.test('what cannot be read is refused with its cause', async (t) => {
  for (const [content, message] of [
    ['\ufeff\n', 'is empty'],
    ['1\r\n\r\n{a: 2}', "JSON in line 3, '{a: 2}'"],
    ['[\n1,\n2 3\n]', 'JSON in line 3'],
    [Buffer.from('1\n"café"', 'latin1'), 'not UTF-8 or UTF-16 in line 2'],
    [[0xff, 0xfe, 0, 0, 0x31, 0, 0, 0], 'UTF-32'],
    [[0xff, 0xfe, 0x31], 'a byte missing'],
    [`1\n${'['.repeat(1001)}${']'.repeat(1001)}`, "'f.json' is nested over 1,000 deep in line 2"],
  ]) {
    t.throws(() => parse(content), { code: 'ERR_CLI_USAGE', message: new RegExp(message) });
  }
});

// Snippets for the checks of a store that vary how an object is read, and for `memory`.
import { block, LIVE_BYTES, numbersIn, Unwritable } from '../lines/module';
import { wordsFor } from '../report/wording';
import type { StoreWriter } from './lines-helpers';

const putOf = (size: number): string[] => [
  `const data = randomBytes(${size});`,
  'await put(key, data);',
];

export const inRanges: StoreWriter = ({ plan: { sizes, variant }, finding }) => {
  const [start, end] = numbersIn(wordsFor(finding).problem, /the range from ([\d,]+) to ([\d,]+)/);
  const getting = `get(key, { start: ${start}, end: ${end} })`;
  return [
    putOf(sizes[0]),
    variant === 'empty'
      ? `assert.equal((await ${getting}.catch(() => [])).length, 0);`
      : `assert.ok((await ${getting}).equals(data.subarray(${start}, ${end})), 'other bytes came back');`,
  ];
};

export const withASlowReader: StoreWriter = ({ plan: { sizes, reader, variant } }) => {
  if (reader === 'sized' || reader === 'byob') throw new Unwritable();
  const keep = `output.push(${variant === 'keeping' || reader === 'piping' ? 'chunk' : 'Buffer.from(chunk)'});`;
  const isSlow = reader !== undefined && reader !== 'late';
  const pause = isSlow && (reader === 'sleepy' ? 'await setTimeout(1);' : 'await setImmediate();');
  const reading =
    reader === 'pulling' || reader === 'iterating'
      ? block('for await (const chunk of result.body ?? result)', [keep, pause])
      : [
          block('async function write(chunk, _, done)', [keep, pause, 'done();']),
          'await pipeline(result.body ?? result, new Writable({ highWaterMark: 1, write }));',
        ];
  return [
    putOf(sizes[0]),
    block('async function read()', [
      'const [result, output] = [await store.get(key), []];',
      reader === 'late' && 'await setTimeout(100);',
      reading,
      "assert.ok(Buffer.concat(output).equals(data), 'other bytes came back');",
    ]),
    variant === 'pair' ? 'await Promise.all([read(), read()]);' : 'await read();',
  ];
};

export const inMemory: StoreWriter = ({ plan: { sizes }, finding }) => {
  if (finding.kind !== 'conduct') throw new Unwritable();
  const [size] = sizes;
  const isOfGet = wordsFor(finding).problem.includes('reader of a get');
  return [
    LIVE_BYTES,
    `const data = randomBytes(${size});`,
    isOfGet && 'await put(key, data);',
    'const before = live();',
    isOfGet
      ? [
          'const result = await store.get(key);',
          'let most = 0;',
          block('for await (const _ of result.body ?? result)', [
            'for (let last = -Infinity; most > last + 2 ** 20; most = live()) last = await setTimeout(1000, most);',
            'break;',
          ]),
        ]
      : [
          'let most = 0;',
          block('function* watched()', ['yield* cut(data);', 'most = live();']),
          'await put(key, data, watched());',
          'most = Math.max(most, live());',
        ],
    "assert.ok(most - before < data.length / 2, 'it holds most of the object in memory');",
  ];
};

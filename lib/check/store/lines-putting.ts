// Snippets for the checks of a store that vary how an object is put.
import type { Plan } from '../model/plan';
import { wordsFor } from '../report/wording';
import type { StoreSubject } from './subject';
import { block, type Code } from '../lines/module';
import { assertStored, idleFor, type StoreWriter } from './lines-helpers';

/** Each size is put under the one key, and read back. */
export const inTurn: StoreWriter = ({ subject, plan: { sizes }, finding }) => {
  const { problem } = wordsFor(finding);
  const endsLate = problem.includes('has gone idle');
  const late = block('async function* endingLate()', [
    'yield* cut(data, 65536);',
    `await ${idleFor(subject)};`,
  ]);
  const chunks = endsLate ? ', endingLate()' : problem.includes('in one chunk') ? ', [data]' : '';
  const roundTrip = (size: number | string): Code => [
    `const data = randomBytes(${size});`,
    endsLate && late,
    `await put(key, data${chunks});`,
    assertStored(),
  ];
  if (sizes.length === 1) return roundTrip(sizes[0]);
  return block(`for (const size of [${sizes.join(', ')}])`, roundTrip('size'));
};

export const abreast: StoreWriter = ({ subject, plan: { sizes } }) => [
  `const objects = [${sizes.join(', ')}].map((size) => randomBytes(size));`,
  block('async function* takingTurns(data)', [
    'const half = data.length >> 1;',
    'for (const chunk of cut(data.subarray(0, half))) yield setImmediate(chunk);',
    `await ${idleFor(subject)};`,
    'for (const chunk of cut(data.subarray(half))) yield setImmediate(chunk);',
  ]),
  'await Promise.all(objects.map((data, at) => put(keys[at], data, takingTurns(data))));',
  block(
    'await Promise.all(objects.map(async (data, at) =>',
    assertStored('data', 'keys[at]'),
    '));',
  ),
];

/** Declares `data`, and `putting`: a put whose body breaks off. */
function breakOff(subject: StoreSubject, { sizes, count = 0, end }: Plan, error: string): Code {
  return [
    `const data = randomBytes(${sizes[0]});`,
    block('async function* breakingOff()', [
      `yield* cut(data.subarray(0, ${count}));`,
      `await ${end ? idleFor(subject) : 'setImmediate()'};`,
      `body.destroy(${error});`,
    ]),
    'const body = bodyOf(breakingOff());',
    'const putting = async () => store.put(key, body, data.length);',
  ];
}

const ERROR = "new Error('the source failed')";

export const withItsBodyUpset: StoreWriter = ({ check, subject, plan, finding }) => [
  breakOff(subject, plan, check.name === 'source-error' ? ERROR : ''),
  'await assert.rejects(putting);',
  wordsFor(finding).problem.startsWith('in a retry') && [
    `await ${idleFor(subject)};`,
    'await put(key, data);',
    assertStored(),
  ],
];

export const afterAFailedPut: StoreWriter = ({ subject, plan }) => {
  const old = plan.sizes.at(1);
  return [
    old !== undefined && [`const old = randomBytes(${old});`, 'await put(key, old);'],
    breakOff(subject, plan, ERROR),
    'await putting().catch(() => {});',
    `await ${idleFor(subject)};`,
    'const left = await get(key).catch(() => undefined);',
    `assert.ok(!left${old === undefined ? '' : ' || left.equals(old)'}, 'the failed put shows');`,
  ];
};

export const tooShort: StoreWriter = ({ plan: { sizes, count = 0 } }) => [
  `const data = randomBytes(${sizes[0]});`,
  `await assert.rejects(put(key, data, cut(data.subarray(0, ${count}))));`,
];

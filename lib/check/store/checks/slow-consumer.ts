import { block, type Code } from '../../lines/module';
import type { Plan, Reader } from '../../model/plan';
import type { StoreReader } from '../findings';
import { printGet, printIdle, printPut } from '../lines';
import { printAbandoning, printReading, type Reading } from '../reading';
import { storeCheck } from '../subject';

const KINDS: Reader[] = [
  'slow',
  'sleepy',
  'late',
  'pulling',
  'piping',
  'iterating',
  'sized',
  'byob',
];
const VARIANTS = ['keeping', 'pair', 'leaving'] as const;
/** Whether each reader that leaves takes a chunk first. */
const LEAVERS = [true, false];

export const slowConsumer = storeCheck({
  name: 'slow-consumer',
  when: 'default',

  plans: ({ small, medium, multipart }): Plan[] => [
    { sizes: [small], reader: 'late' },
    ...KINDS.map((reader) => ({ sizes: [medium], reader })),
    { sizes: [medium], variant: 'keeping' },
    { sizes: [medium], variant: 'pair', reader: 'slow' },
    { sizes: [multipart], reader: 'sleepy' },
    { sizes: [medium], variant: 'leaving' },
  ],

  read({ sizes: [size], reader = 'eager', variant }): {
    size: number;
    who: StoreReader;
    reading: Reading;
  } {
    const who = VARIANTS.find((name) => name === variant) ?? reader;
    return { size, who, reading: { reader, keepsChunks: who === 'keeping' } };
  },

  async play(visit, { size, who, reading }) {
    const object = visit.object(size);
    await visit.put(object);
    visit.phase = { code: 'reader', reader: who };
    for (const takesChunk of who === 'leaving' ? LEAVERS : []) {
      await visit.abandonGet(object, takesChunk);
      await visit.idle();
    }
    await Promise.all([visit.get(object, reading), who === 'pair' && visit.get(object, reading)]);
  },

  print({ size, who, reading }, finding) {
    const leave = (takesChunk: boolean): Code => [
      block(
        'await (async () =>',
        printAbandoning('store.get(key)', takesChunk),
        ')().catch(() => {});',
      ),
      `await ${printIdle(finding)};`,
    ];
    if (who === 'leaving') return [printPut(size), LEAVERS.map(leave), printGet()];
    return [
      printPut(size),
      block('async function download()', [
        'const [result, output] = [await store.get(key), []];',
        printReading(reading, size, finding.resultFacts),
        "assert.ok(Buffer.concat(output).equals(data), 'other bytes came back');",
      ]),
      who === 'pair' ? 'await Promise.all([download(), download()]);' : 'await download();',
    ];
  },
});

import { type Plan, type Reader, READERS } from '../../model/plan';
import type { Reading } from '../reading';
import type { StoreRun } from '../run';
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
const VARIANTS: Record<string, string | undefined> = {
  keeping: 'a reader that keeps each chunk until the end',
  pair: 'two readers of one object at once',
};
/** After so many chunks a reader has filled every buffer, and keeps up. */
const PAUSES = { sleepy: 16, slow: 512 };

export const slowConsumer = storeCheck({
  name: 'slow-consumer',
  when: 'default',

  plans: ({ small, medium, multipart }): Plan[] => [
    { sizes: [small], reader: 'late' },
    ...KINDS.map((reader) => ({ sizes: [medium], reader })),
    { sizes: [medium], variant: 'keeping' },
    { sizes: [medium], variant: 'pair', reader: 'slow' },
    { sizes: [multipart], reader: 'sleepy' },
  ],

  async script(visit, { sizes: [size], reader = 'eager', variant = '' }) {
    const object = visit.object(size);
    const reading: Reading = {
      reader,
      keepsChunks: variant === 'keeping',
      afterChunk: (count) => pauseAfter(visit.run, reader, count),
    };
    await visit.put(object);
    visit.circumstance = `with ${VARIANTS[variant] ?? READERS[reader]},`;
    await Promise.all([
      visit.get(object, reading),
      variant === 'pair' && visit.get(object, reading),
    ]);
  },
});

function pauseAfter(run: StoreRun, reader: Reader, count: number): Promise<void> | undefined {
  if (reader === 'eager' || count > PAUSES.slow) return undefined;
  return run.sleep(reader === 'sleepy' && count <= PAUSES.sleepy ? 1 : 0);
}

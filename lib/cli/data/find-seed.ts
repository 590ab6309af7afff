import { fixture } from '../../fixture';
import { verify } from '../../verify/verify';
import { addressesOf, AES_BLOCK } from '../../sources/random';
import { TOO_LATE, within } from '../io/patience';
import { type Choice, startOf } from './choice';
import { mismatchOf } from './verdict';

/** So many bytes of random data name their seed, wherever they start. */
export const NAMING_BYTES = 47;
/** So many right bytes are no accident. */
const CONVINCING_BYTES = 16;
/** How far to look, and for how long, when the first bytes are damaged. */
const SEARCH = { bytes: 8 * 1024 * 1024, ms: 1000 };

/** Compressible data is sectors of this size: some random bytes, and then this filler. */
export const SECTOR = 512;
export const FILLER = 0xa5;

export interface Sighting {
  /** Only a proposal: all the data is then verified against it. */
  seed: number | undefined;
  /** How many bytes were looked at. */
  length: number;
  /** The whole input again. */
  chunks: AsyncIterable<Buffer>;
}

/** Reads the start of random or compressible data, to see which seed it names. */
export async function findSeed(input: AsyncGenerator<Buffer>, choice: Choice): Promise<Sighting> {
  const offset = startOf(choice);
  const seedOf = choice.name === 'random' ? seedOfRandom : seedOfSectors;
  const head: Buffer[] = [];
  let length = 0;
  let next: Promise<IteratorResult<Buffer>> | undefined;

  const readUpTo = async (wanted: number, patience?: number): Promise<Buffer> => {
    const deadline = patience && performance.now() + patience;
    while (length < wanted) {
      next ??= input.next();
      const step = await within(deadline && Math.max(deadline - performance.now(), 0), next);
      if (step === TOO_LATE || step.done) break;
      next = undefined;
      head.push(Buffer.from(step.value));
      length += step.value.length;
    }
    return Buffer.concat(head);
  };
  async function* again(): AsyncGenerator<Buffer> {
    yield* head.splice(0);
    const step = await next;
    if (step && !step.done) yield step.value;
    yield* input;
  }

  const seed =
    (await seedOf(await readUpTo(NAMING_BYTES), offset)) ??
    (await seedOf(await readUpTo(SEARCH.bytes, SEARCH.ms), offset));
  return { seed, length, chunks: again() };
}

/** Compared with seed 0, the bytes of any other seed are a `foreign` fault that names it. */
async function seedOfRandom(bytes: Buffer, offset: number): Promise<number | undefined> {
  if (bytes.length === 0) return undefined;
  const zero = fixture.random({ seed: 0 }).slice(offset);
  const mismatch = await mismatchOf(verify(bytes, zero, { all: true }));
  // The end of the bytes is a fault too, since the fixture has none.
  const faults = mismatch?.faults ?? [];
  if (faults[0].kind === 'truncated' || faults[0].offset >= CONVINCING_BYTES) return 0;
  // A fault has a length once the stream is seen to be back in step, with seed 0.
  const telling = faults.find(({ kind, length }) => kind === 'foreign' || length !== undefined);
  return telling && (telling.sourceSeed ?? 0);
}

/** The first block of a sector is random data, up to a ratio of 26. It must name its own place. */
function seedOfSectors(bytes: Buffer, offset: number): number | undefined {
  const starts: number[] = [];
  const first = (SECTOR - (offset % SECTOR)) % SECTOR;
  for (let at = first; at + AES_BLOCK <= bytes.length; at += SECTOR) starts.push(at);
  const addresses = addressesOf(starts.map((at) => bytes.subarray(at, at + AES_BLOCK)));
  return addresses.find((address, index) => address?.offset === offset + starts[index])?.seed;
}

// The inputs of a call: the caller's, or those that `checkRoundTrip` brings.
import { Buffer } from '#stream';
import { fixture } from '../../fixture';
import { isContinuation } from '../../mismatch/utf8';
import { invalidValue } from '../../options/errors';
import { NO_BYTES } from '../../sources/bytes';
import { randomBytesFrom } from '../../sources/random';
import { RECIPE } from '../../sources/recipe';
import { toRecipe } from '../../sources/source';
import type { SampleName } from '../model/plan';
import { isText } from '../model/show-bytes';
import type { Sample } from '../model/sample';

export const MAX_INPUT_BYTES = 64 * 2 ** 20;

// Replay strings name these, so their bytes never change.
const TEXT = 'Café: 5 € 😀 \r\n"a\\n" &amp; =3D 100%\t\r\n\r\n.end ';
const FRAMING_BYTES = Buffer.from('000000ffffff7e7dc0dbdc0d0a1b80efbbbf00', 'hex');
const LONG = 70_001;

const NOT_FOR_SHORT = ['sizes', 'backpressure'];
/** These go by how chunks are written and read, and not by what is in them. The text is enough. */
const NOT_FOR_BINARY = [
  ...NOT_FOR_SHORT,
  'timing',
  'slow-consumer',
  'isolation',
  'teardown',
  'source-error',
  'source-close',
  'release',
];
const NOT_FOR_LONG = [
  'empty-chunks',
  'isolation',
  'teardown',
  'source-error',
  'source-close',
  'release',
];

const OWN_INPUTS: Record<SampleName, (seed: number) => Pick<Sample, 'input' | 'resize'>> = {
  text: () => ({ input: Buffer.from(TEXT) }),
  binary: (seed) => ({ input: Buffer.concat([FRAMING_BYTES, noise(seed, 21)]) }),
  long: (seed) => ({
    input: noise(seed, LONG).fill(0, 30_000, 31_000),
    resize: (length) => noise(seed, length),
  }),
  prose: () => ({
    input: stretch(Buffer.from(TEXT), LONG),
    resize: (length) => stretch(Buffer.from(TEXT), length),
  }),
};

export function ownSample(name: SampleName, seed: number, maxSize = Infinity): Sample {
  const { input: whole, resize } = OWN_INPUTS[name](seed);
  const input = resize && whole.length > maxSize ? resize(maxSize) : whole;
  return {
    name,
    input,
    expected: input,
    resize,
    leavesOut: resize ? NOT_FOR_LONG : name === 'binary' ? NOT_FOR_BINARY : NOT_FOR_SHORT,
    share: 1 / 3,
  };
}

/** The input that `encode` has made of this content. */
export function encodedSample(content: Sample, input: Buffer): Sample {
  const { name, expected, share, leavesOut } = content;
  return { name, expected, share, leavesOut, input, content: { ...content, isContent: true } };
}

export function noise(seed: number, length: number): Buffer {
  return length === 0 ? NO_BYTES : randomBytesFrom(seed, 0)(length);
}

/** The input repeated or cut to a length. Text does not end inside a character. */
export function stretch(input: Buffer, length: number): Buffer {
  const bytes = Buffer.alloc(length + 1, input.length > 0 ? input : 'x');
  let end = length;
  if (isText(input)) while (end > 0 && isContinuation(bytes[end])) end--;
  return bytes.fill('x', end).subarray(0, length);
}

/** All the bytes of a source, which must fit in memory many times over. */
export async function readSource(name: string, source: unknown, limit: number): Promise<Buffer> {
  const recipe = toRecipe(source, {}, name);
  const tooLong = (): Error =>
    invalidValue(
      name,
      source,
      `at most ${limit / 2 ** 20} MiB long (roundTrip and verify take any size)`,
    );
  if ((recipe.size ?? 0) > limit) throw tooLong();
  const bytes = await fixture
    .from({ [RECIPE]: recipe })
    .slice(0, limit + 1)
    .bytes();
  if (bytes.length > limit) throw tooLong();
  return bytes;
}

// Users store these files, so the format is frozen: see docs/reference/formats.md.
import { formatCount, quote } from '../../options/show';
import { usageError } from '../failure';
import { readWhole } from '../io/input';
import { saveFile } from '../io/save';
import { GENERATORS, type NumberGenerator } from './generators';
import type { Place } from './sequence';

const WORD = 4;
const MAX_SIZE = 2 ** 20;
/** Follows the state when the first number of a Box-Muller pair has been printed already. */
const SKIP_ONE = Buffer.from('streamproof:v1:skip1');

export async function saveSnapshot(file: string, { state, skip }: Place): Promise<void> {
  const words = Buffer.alloc(state.length * WORD);
  for (const [index, word] of state.entries()) words.writeUInt32LE(word >>> 0, index * WORD);
  const bytes = skip > 0 ? Buffer.concat([words, SKIP_ONE]) : words;
  await saveFile(file, bytes);
}

export async function loadSnapshot(file: string, generator: NumberGenerator): Promise<Place> {
  const bytes = await readWhole('--state', file, MAX_SIZE);
  const place = decode(bytes, generator);
  if (place) return place;
  const owner = GENERATORS.find((other) => decode(bytes, other));
  const reason = owner
    ? `it is for ${owner.family} --name ${owner.name}`
    : `its ${formatCount(bytes.length, 'byte')} are not the binary data that --snapshot writes.` +
      ' Was it cut short, or saved as text?';
  throw usageError(`${quote(file)} is not a state of ${generator.name}: ${reason}`);
}

function decode(bytes: Buffer, generator: NumberGenerator): Place | undefined {
  const skip = bytes.subarray(-SKIP_ONE.length).equals(SKIP_ONE) ? 1 : 0;
  if (bytes.length % WORD !== 0 || skip >= generator.stride) return undefined;
  const state = new generator.Words((bytes.length - skip * SKIP_ONE.length) / WORD);
  for (const index of state.keys()) state[index] = bytes.readUInt32LE(index * WORD);
  try {
    return { state: generator.make({ state }).state, skip };
  } catch {
    return undefined;
  }
}

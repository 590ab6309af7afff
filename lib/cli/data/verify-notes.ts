// What verify adds to its verdict: what it found out, what it did not check, and what to try.
import type { Excerpt, Fault } from '../../index';
import { formatCount, formatNumber } from '../../options/show';
import { type Choice, lengthOf, startOf } from './choice';
import { FILLER, SECTOR } from './find-seed';
import { formatShard } from './shard';

const FILLER_RUN = Buffer.alloc(4, FILLER);

export interface Evidence {
  /** The first fault and the bytes around it. Left out for a pass. */
  failure?: { fault: Fault; excerpt: Excerpt };
  /** Set if it was read from the data. */
  foundSeed?: number;
  /** Set if only the shard's own range of a file was read. */
  isRangeOfFile: boolean;
}

export function* notesOn(choice: Choice, evidence: Evidence): Generator<string> {
  const { name, seed, size, shard } = choice;
  const { failure, foundSeed, isRangeOfFile } = evidence;
  if (shard) {
    const range = `${formatCount(shard.end - shard.start, 'byte')} from offset ${formatNumber(shard.start)}`;
    const rest = isRangeOfFile ? '; the rest of the file was not read' : '';
    const counting = failure ? ', and the offsets above count from there' : '';
    yield `shard ${formatShard(shard)} is the ${range}${counting}${rest}`;
  }
  if (name === 'random' && failure && looksCompressible(failure)) {
    yield 'the data looks compressible: give --fixture compressible, and any --ratio';
    return;
  }
  if (foundSeed !== undefined) yield `found seed ${foundSeed} in the data`;
  if (!failure) {
    if (size === undefined) yield 'the length was not checked: give --size to notice a truncation';
    return;
  }

  const { kind, offset, sourceOffset } = failure.fault;
  if (offset === 0 && (kind === 'skipped' || kind === 'repeated')) {
    const start = startOf(choice) + (sourceOffset as number);
    const advice = shard ? 'is it another shard?' : `if it should, give --offset ${start}`;
    yield `the data starts at offset ${formatNumber(start)}: ${advice}`;
  }
  if (seed !== undefined || lengthOf(choice) === 0 || name === 'zeros' || name === 'repeat') return;
  yield name === 'random' || name === 'compressible'
    ? 'no seed was found in the data, so seed 0 was tried: does it need --fixture or --seed?'
    : `${name} data cannot name its seed, so seed 0 was tried: give --seed for another`;
}

/** Compressible data starts as random data of its seed does, and then turns to filler. */
function looksCompressible({ fault, excerpt }: NonNullable<Evidence['failure']>): boolean {
  return fault.offset < SECTOR && excerpt.actual.includes(FILLER_RUN);
}

// Refuses a long input whose output the checker could not hold, before it is run whole.
import { heapLimit } from '#platform/heap';
import { codedError } from '../../options/errors';
import { formatCount, formatNumber } from '../../options/show';
import { isBytes } from '../../sources/bytes';
import { MAX_OUTPUT_CHUNKS } from '../model/output';
import type { Subject } from './subject';

const SAFE_LENGTH = 4 * 2 ** 20;
const TRIAL_LENGTH = 128 * 1024;

/** A value is held by its stream and as our copy, and some checks run two streams. */
const COPIES = { ofOutput: 2.5, ofInputAsText: 3 };
const HEAP_SHARE = 0.7;
const OVERHEAD = { value: 32, bytes: 200, field: 8 };
const MAX_DEPTH = 6;
/** The heap that a part of an input of values takes in all its copies. Strings are shared. */
const COPIED = { object: 700, field: 60 };

export async function refuseTooLong(subject: Subject): Promise<void> {
  refuseTooMany(subject.sample.values ?? []);
  const { length } = subject.sample.input;
  if (length <= SAFE_LENGTH) return;
  // What has come out counts, even if the stages then fail on the cut.
  const run = await subject.session.newRun(subject.session.briefTimeout);
  const { chunks } = (await subject.play({ sizes: [TRIAL_LENGTH] }, {}, run)).output;
  const asText = chunks.every(isBytes) ? 0 : COPIES.ofInputAsText * TRIAL_LENGTH;
  const heap = chunks.reduce((sum: number, chunk) => sum + COPIES.ofOutput * weigh(chunk), asText);
  const trials = Math.min(MAX_OUTPUT_CHUNKS / chunks.length, (HEAP_SHARE * heapLimit()) / heap);
  const limit = Math.max(SAFE_LENGTH, trials * TRIAL_LENGTH);
  if (length <= limit) return;

  const count = formatCount(Math.round((chunks.length * length) / TRIAL_LENGTH), 'chunk');
  const message =
    `input must be at most ${formatNumber(Math.floor(limit / 2 ** 20))} MiB long for these stages;` +
    ` got ${formatCount(length, 'byte')}, which would give about ${count} of output. The limit is` +
    ` ${formatNumber(MAX_OUTPUT_CHUNKS)} chunks, and what fits in the heap (roundTrip and verify take any size)`;
  throw codedError('ERR_INVALID_ARG_VALUE', message);
}

function refuseTooMany(values: readonly unknown[]): void {
  const heap = values.reduce((sum: number, value) => sum + weighCopies(value), 0);
  if (heap <= SAFE_LENGTH || heap <= heapLimit()) return;
  const most = formatNumber(Math.floor((values.length * heapLimit()) / heap));
  const message = `input must be at most ${most} such values, to fit in the heap; got ${formatNumber(values.length)}`;
  throw codedError('ERR_INVALID_ARG_VALUE', message);
}

function weighCopies(value: unknown, depth = 0): number {
  if (typeof value !== 'object' || value === null || depth > 1) return 0;
  const fields: unknown[] = ArrayBuffer.isView(value) ? [] : Object.values(value);
  return fields.reduce(
    (sum: number, field) => sum + COPIED.field + weighCopies(field, depth + 1),
    COPIED.object,
  );
}

/** Roughly, the heap that a value takes. */
function weigh(value: unknown, depth = 0): number {
  // One character beyond Latin-1 makes a whole string take two bytes for each.
  if (typeof value === 'string') {
    return OVERHEAD.value + value.length * (/[\u0100-\uffff]/.test(value) ? 2 : 1);
  }
  if (typeof value !== 'object' || value === null || depth > MAX_DEPTH) return 0;
  if (isBytes(value)) return OVERHEAD.bytes;
  const fields: unknown[] = Object.values(value);
  return fields.reduce(
    (sum: number, field) => sum + OVERHEAD.field + weigh(field, depth + 1),
    OVERHEAD.value,
  );
}

import type { Fault } from '../../mismatch/fault';
import { verify } from '../../verify/verify';
import { describeFault } from '../../mismatch/wording';
import { formatCount, quote } from '../../options/show';
import {
  type Choice,
  fixtureOf,
  type FixtureOptions,
  isLines,
  lengthOf,
  parseChoice,
} from '../data/choice';
import { findSeed, NAMING_BYTES } from '../data/find-seed';
import { formatShard } from '../data/shard';
import { withExpectedEnding } from '../data/text-ending';
import {
  mismatchOf,
  reportFailure,
  reportMismatch,
  type Verdict,
  type VerdictOptions,
} from '../data/verdict';
import { notesOn } from '../data/verify-notes';
import { usageError } from '../failure';
import { type Input, openInput } from '../io/input';
import { withResult } from '../io/json';
import { approve, note } from '../io/output';
import { withProgress } from '../io/progress';

export interface VerifyOptions extends FixtureOptions, VerdictOptions {}

interface Result extends Verdict {
  shard?: string;
  /** Set if it was read from the data. */
  seed?: number;
  lengthChecked?: false;
}

export function verifyInput(file: string | undefined, flags: VerifyOptions): Promise<number> {
  const options = { ...flags, subject: file === '-' ? undefined : file };
  return withResult<Result>(options, { ok: false, bytes: 0, faults: [] }, async (result) => {
    const choice = parseChoice(options);
    const { name, size, shard } = choice;
    // Bad options are refused before any wait for input.
    fixtureOf(choice);
    result.shard = shard && formatShard(shard);
    // A file of just the whole size is the whole. Anything else is taken to be the shard alone.
    const input = await openInput(file ?? '-', (length) => (length === size ? shard : undefined));
    let chunks: AsyncIterable<Buffer> = input.chunks;
    if (isLines(name) && !shard) chunks = withExpectedEnding(chunks, choice);
    if (canNameSeed(choice)) {
      const found = await findSeed(input.chunks, choice);
      const isNameless = found.seed === undefined && found.length > 0 && name === 'random';
      if (isNameless && found.length < NAMING_BYTES) {
        return judgeNameless(found.length, lengthOf(choice), options, result);
      }
      choice.seed = result.seed = found.seed;
      chunks = found.chunks;
    }
    await judge(chunks, input, choice, options, result);
  });
}

function canNameSeed(choice: Choice): boolean {
  const { name, seed } = choice;
  const isKeystream = name === 'random' || name === 'compressible';
  return isKeystream && seed === undefined && lengthOf(choice) !== 0;
}

async function judge(
  chunks: AsyncIterable<Buffer>,
  input: Input,
  choice: Choice,
  options: VerifyOptions,
  result: Result,
): Promise<void> {
  const data = fixtureOf(choice);
  const mismatch = await withProgress(lengthOf(choice) ?? input.size, (show) => {
    const onProgress = (bytes: number): void => show((result.bytes = bytes));
    return mismatchOf(verify(chunks, data, { all: options.all, onProgress }));
  });
  const isAnyLength = choice.size === undefined;
  // Any length but none, which is what a failed download gives.
  if (isAnyLength && result.bytes === 0) {
    const reason = 'the input is empty: if it should be, give --size 0';
    return failWith({ kind: 'truncated', offset: 0 }, reason, options, result);
  }
  result.faults = mismatch?.faults.filter(({ kind }) => kind !== 'truncated' || !isAnyLength) ?? [];
  result.ok = result.faults.length === 0;
  if (isAnyLength) result.lengthChecked = false;

  let failure;
  if (mismatch && !result.ok) {
    failure = { fault: result.faults[0], excerpt: mismatch.excerpts[0] };
    await reportMismatch(mismatch, result, options);
  } else {
    const verified = `${formatCount(result.bytes, 'byte')} verified against ${data.toString()}`;
    const { subject } = options;
    approve(subject === undefined ? verified : `${verified}, in ${quote(subject)}`);
  }
  const evidence = { failure, foundSeed: result.seed, isRangeOfFile: input.isRange };
  for (const text of notesOn(choice, evidence)) note(text);
}

/** The whole input is too short to name its seed, so only its length can be judged. */
function judgeNameless(
  length: number,
  wanted: number | undefined,
  options: VerifyOptions,
  result: Result,
): void {
  const size = wanted ?? length;
  const reason =
    `${formatCount(length, 'byte')} of data cannot name a seed (that takes ${NAMING_BYTES}),` +
    ' and the default seed 0 does not match: give --seed';
  result.bytes = length;
  if (size === length) throw usageError(reason);
  const fault: Fault =
    length < size
      ? { kind: 'truncated', offset: length, length: size - length }
      : { kind: 'extra', offset: size };
  failWith(fault, reason, options, result);
}

function failWith(fault: Fault, reason: string, options: VerifyOptions, result: Result): void {
  result.faults = [fault];
  reportFailure(describeFault(fault), result, options);
  note(reason);
}

import { type Fault, verify } from '../../index';
import { describeFault } from '../../mismatch/wording';
import { formatCount, formatNumber } from '../../options/show';
import { type Choice, fixtureOf, type FixtureOptions, parseChoice } from '../data/choice';
import { findSeed, NAMING_BYTES } from '../data/find-seed';
import { withExpectedEnding } from '../data/text-ending';
import { mismatchOf, reportMismatch, type Verdict, type VerdictOptions } from '../data/verdict';
import { usageError } from '../failure';
import { openInput } from '../io/input';
import { withResult } from '../io/json';
import { approve, complain, note } from '../io/output';
import { withProgress } from '../io/progress';

export interface VerifyOptions extends FixtureOptions, VerdictOptions {}

interface Result extends Verdict {
  /** Set if it was read from the data. */
  seed?: number;
  lengthChecked?: false;
}

export function verifyInput(file: string | undefined, options: VerifyOptions): Promise<number> {
  return withResult<Result>(options, { ok: false, bytes: 0, faults: [] }, async (result) => {
    const choice = parseChoice(options);
    // Bad options are refused before any wait for input.
    fixtureOf(choice);
    const input = await openInput(file ?? '-');
    let chunks: AsyncIterable<Buffer> = input.chunks;
    if (choice.name === 'text') chunks = withExpectedEnding(chunks, choice);
    if (choice.name === 'random' && choice.seed === undefined && choice.size !== 0) {
      const found = await findSeed(input.chunks, choice.offset ?? 0);
      if (found.seed === undefined && found.length > 0 && found.length < NAMING_BYTES) {
        return judgeNameless(found.length, choice, result);
      }
      choice.seed = result.seed = found.seed;
      chunks = found.chunks;
    }
    await judge(chunks, input.size, choice, options, result);
  });
}

async function judge(
  chunks: AsyncIterable<Buffer>,
  inputSize: number | undefined,
  choice: Choice,
  options: VerifyOptions,
  result: Result,
): Promise<void> {
  const data = fixtureOf(choice);
  const mismatch = await withProgress(choice.size ?? inputSize, (show) => {
    const onProgress = (bytes: number): void => show((result.bytes = bytes));
    return mismatchOf(verify(chunks, data, { all: options.all, onProgress }));
  });
  const isAnyLength = choice.size === undefined;
  // Any length but none, which is what a failed download gives.
  if (isAnyLength && result.bytes === 0) {
    const reason = 'the input is empty: if it should be, give --size 0';
    return failWith({ kind: 'truncated', offset: 0 }, reason, result);
  }
  result.faults = mismatch?.faults.filter(({ kind }) => kind !== 'truncated' || !isAnyLength) ?? [];
  result.ok = result.faults.length === 0;
  if (isAnyLength) result.lengthChecked = false;

  if (mismatch && !result.ok) await reportMismatch(mismatch, result, options);
  else approve(`${formatCount(result.bytes, 'byte')} verified against ${data.toString()}`);
  for (const text of notesOn(choice, result)) note(text);
}

/** The whole input is too short to name its seed, so only its length can be judged. */
function judgeNameless(length: number, { size = length }: Choice, result: Result): void {
  const reason =
    `${formatCount(length, 'byte')} of data cannot name a seed (that takes ${NAMING_BYTES}),` +
    ' and the default seed 0 does not match: give --seed';
  result.bytes = length;
  if (size === length) throw usageError(reason);
  const fault: Fault =
    length < size
      ? { kind: 'truncated', offset: length, length: size - length }
      : { kind: 'extra', offset: size };
  failWith(fault, reason, result);
}

function failWith(fault: Fault, reason: string, result: Result): void {
  Object.assign(result, { faults: [fault], report: describeFault(fault) });
  complain('FAILED', describeFault(fault));
  note(reason);
}

function* notesOn({ name, seed, size, offset = 0 }: Choice, result: Result): Generator<string> {
  if (result.seed !== undefined) yield `found seed ${result.seed} in the data`;
  if (result.ok) {
    if (size === undefined) yield 'the length was not checked: give --size to notice a truncation';
    return;
  }

  const [{ kind, offset: at, sourceOffset }] = result.faults;
  if (at === 0 && (kind === 'skipped' || kind === 'repeated')) {
    const start = offset + (sourceOffset as number);
    yield `the data starts at offset ${formatNumber(start)}: if it should, give --offset ${start}`;
  }
  if (seed !== undefined || size === 0 || name === 'zeros' || name === 'repeat') return;
  yield name === 'random'
    ? 'no seed was found in the data, so seed 0 was tried: does it need --fixture or --seed?'
    : `${name} data cannot name its seed, so seed 0 was tried: give --seed for another`;
}

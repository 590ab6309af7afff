import { formatCount, formatNumber } from '../../options/show';
import { type Finding, prefixed } from '../model/finding';
import { lengthOf } from '../model/plan';
import { isText } from '../model/show-bytes';
import { areEqual } from '../model/difference';
import type { Output } from '../model/output';
import type { Check, Subject } from '../search/subject';
import { playBadInput } from '../search/bad-input';
import { NEEDS_BYTES } from '../search/unfit';

const UNITS = 3000;
/** How far back the end of the record before is looked for. */
const LOOK_BACK = 64;
const SPACE = /^[ \t\r\n]+$/;

const NO_CHECK =
  'nothing checks at the end that the last record is whole, or that the trailer came';
const AT_RECORD_END =
  "the cut is at a record's end. If ending there is fine, give truncation: 'records', or a function that says which lengths must fail";

export const truncation: Check<'truncation'> = {
  name: 'truncation',
  when: 'claim',
  unfit: NEEDS_BYTES,
  lateness: 2,
  hasChunks: true,

  plans(subject) {
    const { call, truncation } = subject.settings;
    if (call !== 'transform') return 'it runs only in checkTransform';
    if (truncation === false) return 'the option truncation is false';
    if (subject.length < 2) return 'an input of under 2 bytes cannot be cut short';
    const lengths = new Set([
      subject.length >> 1,
      subject.length - 1,
      ...subject.singleCuts(UNITS),
    ]);
    return subject.afford(
      UNITS,
      [...lengths].map((length) => ({ sizes: [length] })),
      8,
    );
  },

  async attempt(plan, subject) {
    const { truncation } = subject.settings;
    const length = lengthOf(plan);
    const { output, trouble } = await playBadInput(subject, plan);
    if (trouble?.kind === 'error') return undefined;
    const given = `given only ${formatNumber(length)} of ${formatCount(subject.length, 'byte')},`;
    if (trouble) return prefixed(given, trouble);
    if (typeof truncation === 'function' && !truncation(length)) return undefined;

    const isAtRecordEnd = await endsRecord(subject, length, output);
    if (isAtRecordEnd && truncation === 'records') return undefined;
    const finding: Finding = { kind: 'conduct', problem: 'it ended without an error' };
    return { ...prefixed(given, finding), advice: isAtRecordEnd ? AT_RECORD_END : NO_CHECK };
  },
};

/**
 * A prefix ends a record if its output is the first whole records of the plain run, and the last of
 * them needed its last byte. White space may follow a record.
 */
async function endsRecord(subject: Subject, length: number, output: Output): Promise<boolean> {
  const { input } = subject.sample;
  const { plain, comparison } = subject.facts;
  const isSpace = (from: number): boolean =>
    isText(input) && SPACE.test(input.toString('latin1', from, length));
  const isStart = (joined: boolean): boolean => {
    const [all, some] = [plain?.content(joined) ?? [], output.content(joined)];
    return areEqual(all.slice(0, some.length), some);
  };
  const hasBounds = isStart(false);
  if (!hasBounds && !(comparison?.isJoined && isStart(true))) return false;

  for (let shorter = length - 1; shorter > 0 && length - shorter <= LOOK_BACK; shorter--) {
    const before = await subject.play({ sizes: [shorter] });
    if (before.trouble) continue;
    // Bytes that come out as they go in show no records, unless the prefixes between them fail.
    if (before.output.size < output.size) return hasBounds || shorter < length - 1;
    if (!isSpace(shorter)) return false;
  }
  return output.size > 0 ? hasBounds || length > 1 : isSpace(0);
}

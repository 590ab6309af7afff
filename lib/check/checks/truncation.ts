import { spellOption } from '../../options/spelling';
import { lengthOf } from '../model/plan';
import { isText } from '../model/show-bytes';
import { areEqual } from '../model/difference';
import type { Output } from '../model/output';
import type { Check, Subject } from '../search/subject';

const UNITS = 3000;
/** How far back the end of the record before is looked for. */
const LOOK_BACK = 64;
const SPACE = /^[ \t\r\n]+$/;

export const truncation: Check<'truncation'> = {
  name: 'truncation',
  when: 'claim',
  needs: ['input', 'bytes'],
  lateness: 2,
  hasChunks: true,
  givesBadInput: true,

  plans(subject) {
    const { call, truncation } = subject.settings;
    if (call !== 'transform') return 'it runs only in checkTransform';
    if (truncation === false) return `the option ${spellOption('truncation')} is false`;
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
    const { output, trouble } = await subject.play(plan, { mayRefuse: true });
    if (trouble?.kind === 'error') return undefined;
    const circumstance = { code: 'truncated', length, wholeLength: subject.length } as const;
    if (trouble) return { ...trouble, circumstance };
    if (typeof truncation === 'function' && !truncation(length)) return undefined;

    const isAtRecordEnd = await endsRecord(subject, length, output);
    if (isAtRecordEnd && truncation === 'records') return undefined;
    const hint = isAtRecordEnd ? 'at-record-end' : 'no-end-check';
    return { kind: 'conduct', code: 'truncation-unnoticed', circumstance, hint };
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

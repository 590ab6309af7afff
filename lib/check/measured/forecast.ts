// Tells the output for a long input from the outputs for short ones.
import { type Growth, isWord, MARKER, withTimes } from '../inputs/spans';
import { commonLength, type Transcript } from '../model/transcript';
import { remembered } from '../search/remembered';
import type { Subject } from '../search/subject';
import { BLOCK_TIMES, gainOf, timesFor, type Trial, tryEdits } from './growth';

/** A rule must hold this far, which is past the width at which formats wrap their lines. */
const PROVEN = { bytes: 1000, times: 48, values: 120 };
const WORD = /[A-Za-z\x80-\uffff][\w\x80-\uffff]*/g;

export interface Forecast {
  /** The most repeats at which it was seen to be right. */
  readonly proven: number;
  /** It knows only multiples of this. */
  readonly step: number;
  /** The whole output, where each repeat adds the same. */
  output?(times: number): Transcript;
  /** What `step` repeats add to the output of a span. */
  readonly unit?: string;
  /** The number of values, where each repeat adds as many. */
  count?(times: number): number;
}

type Rule = Pick<Forecast, 'step' | 'unit'> & { text(times: number): string };

export function forecastOf(subject: Subject, growth: Growth): Promise<Forecast> {
  return remembered(subject, ['forecast', withTimes(growth, 1)], async () => {
    const at = (times: number): Promise<Trial> => tryEdits(subject, withTimes(growth, times));
    const gain = await gainOf(subject, growth);
    const proven = subject.sample.values
      ? PROVEN.values
      : Math.max(timesFor(PROVEN.bytes, gain, growth), PROVEN.times);
    const [few, far] = [await at(BLOCK_TIMES), await at(proven)];
    if (few.trouble || far.trouble) return { proven, step: 1 };

    const countAt = (times: number): number =>
      (few.count ?? 0) + Math.round(gain.output * (times - BLOCK_TIMES));
    const count = gain.isValues && countAt(proven) === far.count ? countAt : undefined;
    const rules = isWord(growth)
      ? [stretching(few.text)]
      : [
          adding(few.text, (await at(BLOCK_TIMES + 1)).text, 1),
          adding(few.text, (await at(2 * BLOCK_TIMES)).text, BLOCK_TIMES),
        ];
    const rule = rules.find((one) => one.text(proven) === far.text);
    const counted = gain.output >= 1 ? count : undefined;
    if (!rule) return { proven, step: BLOCK_TIMES, count: counted };
    const output = (times: number): Transcript => ({
      text: rule.text(times),
      count: gain.isValues ? countAt(times) : undefined,
    });
    return { proven, step: rule.step, unit: rule.unit, output };
  });
}

/** The word may come out many times, and in capitals. */
function stretching(text: string): Rule {
  const word = new RegExp(`(${MARKER}){${BLOCK_TIMES}}`, 'gi');
  return { step: 1, text: (times) => text.replace(word, (_, one: string) => one.repeat(times)) };
}

function adding(text: string, longer: string, step: number): Rule {
  const at = commonLength(text, longer);
  const unit = longer.slice(at, at + Math.max(0, longer.length - text.length));
  const added = (times: number): string => unit.repeat((times - BLOCK_TIMES) / step);
  return { step, unit, text: (times) => text.slice(0, at) + added(times) + text.slice(at) };
}

/**
 * Whether every record is there once, with more between them: in batches or pages, say. `record` is
 * the input that was repeated, and a word of it that the stages take out must stay out.
 */
export function isRegrouped(
  expected: Transcript,
  actual: Transcript,
  { unit = '' }: Forecast,
  record: string,
): boolean {
  const takenOut = record.match(WORD)?.filter((word) => !expected.text.includes(word)) ?? [];
  // Three in a row, because a unit may begin in the middle of a word.
  const kept = unit.repeat(3).match(WORD)?.slice(1, -1) ?? [];
  const words = new Set([...kept, ...takenOut]);
  const tally = ({ text }: Transcript): string => {
    const counts = new Map([...words].map((word) => [word, 0]));
    for (const [word] of text.matchAll(WORD)) {
      if (words.has(word)) counts.set(word, (counts.get(word) ?? 0) + 1);
    }
    return [...counts.values()].join();
  };
  const ungrouped = ({ text }: Transcript): string => text.replaceAll(']\n[', ',');
  if (ungrouped(expected) === ungrouped(actual)) return true;
  return (
    kept.length > 0 &&
    actual.text.length > expected.text.length &&
    tally(expected) === tally(actual)
  );
}

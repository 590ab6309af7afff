// Finds by trial how an input can be made longer: by a word, by a span, or by the caller's `grow`.
import { spellOption } from '../../options/spelling';
import { fixedSizes } from '../inputs/cuts';
import { editedSample } from '../inputs/edits';
import {
  between,
  type Growth,
  inserting,
  likelyRecords,
  MARKER,
  MARKER_HEX,
  nests,
  repeating,
  spanOf,
  withTimes,
  wordPlaces,
} from '../inputs/spans';
import { stringsIn } from '../inputs/value-edits';
import type { Edit } from '../model/edit';
import type { Finding } from '../model/finding';
import type { Plan } from '../model/plan';
import { lengthOfSample } from '../model/sample';
import { amountOf, transcribe, type Transcript } from '../model/transcript';
import type { Outcome } from '../script/player';
import type { Search } from '../search/check';
import { newControlRun } from '../search/control';
import { remembered } from '../search/remembered';
import type { Subject } from '../search/subject';

export function nothingGrows(): string {
  return `no part of the input could be repeated or made longer. Give ${spellOption('grow')}, which makes an input of any size, or ${spellOption('encode')}`;
}

/** A multiple of the blocks of base64 and hex. */
export const BLOCK_TIMES = 12;

const TRIALS = { words: 12, spans: 40, long: 6 };
const MAX_HANGS = 2;
const WATCHED_BYTES = 1024;
const PACKED_UNIT = 16;

/** One run of an edited input. With `trouble`, the transcript is of what came before it. */
export interface Trial extends Transcript {
  readonly trouble?: Finding;
}

/** What one more repeat adds: bytes or values of input, and of output. */
export interface Gain {
  readonly input: number;
  readonly output: number;
  readonly isValues: boolean;
  /** The length of that output, written out. */
  readonly text: number;
}

/** Whether it is a further input of the checker's own. Only the first of those is made longer. */
export function isSpare({ sample: { name } }: Subject): boolean {
  return name !== undefined && name !== 'text';
}

export function noteUnmeasured({ facts }: Subject, search: Search): void {
  if (facts.stages.some(({ shape }) => shape === 'command'))
    search.note('a program among the stages runs in another process, which is not measured');
}

/** The edited input in chunks of one size. Values come one by one. */
export function planOf(subject: Subject, edits: readonly Edit[], size = Infinity): Plan {
  const { sample, settings } = subject;
  const length = lengthOfSample(editedSample(sample, edits, settings.grow));
  return { sizes: fixedSizes(sample.values ? 1 : Math.min(size, length || 1), length), edits };
}

/** The output in the form in which the call compares it. */
export function trialOf({ facts }: Subject, { output, trouble }: Outcome): Trial {
  try {
    return { ...transcribe(facts.comparison?.contentOf(output) ?? output.chunks), trouble };
  } catch (cause) {
    return { text: '', trouble: trouble ?? { kind: 'difference', code: 'normalize-error', cause } };
  }
}

export function tryEdits(subject: Subject, edits: readonly Edit[], size?: number): Promise<Trial> {
  return remembered(subject, ['trial', edits, size], async () => {
    const plan = planOf(subject, edits, size);
    const run = await newControlRun(subject, plan);
    return trialOf(
      subject,
      await subject.play(plan, { expectedSize: undefined, stopsSpins: true }, run),
    );
  });
}

export async function gainOf(subject: Subject, growth: Growth): Promise<Gain> {
  const [few, more] = [1, 2].map((blocks) => withTimes(growth, blocks * BLOCK_TIMES));
  const [before, after] = [await tryEdits(subject, few), await tryEdits(subject, more)];
  const lengthWith = (edits: Growth): number =>
    lengthOfSample(editedSample(subject.sample, edits, subject.settings.grow));
  return {
    input: (lengthWith(more) - lengthWith(few)) / BLOCK_TIMES,
    output: (amountOf(after) - amountOf(before)) / BLOCK_TIMES,
    text: (after.text.length - before.text.length) / BLOCK_TIMES,
    isValues: after.count !== undefined,
  };
}

/** The bytes that one more repeat stands for. What `grow` gives may be packed, and add almost none. */
export function bytesOf({ input, text }: Gain, growth: Growth): number {
  if (growth[0].kind !== 'grow') return input;
  return Math.max(input, text, input < 1 && text < 1 ? PACKED_UNIT : 1);
}

/** How many repeats make the input that many bytes or values long. */
export function timesFor(length: number, gain: Gain, growth: Growth): number {
  return Math.ceil(length / Math.max(bytesOf(gain, growth), 1) / BLOCK_TIMES) * BLOCK_TIMES;
}

/** Places of different sorts at which added letters reach the output. */
export async function findWords(subject: Subject, most: number): Promise<Growth[]> {
  const { input, values, isContent } = subject.sample;
  const words: Growth[] =
    values && isContent
      ? stringsIn(values)
          .map((_, at): Growth => [{ kind: 'text', at, hex: MARKER_HEX, times: 1 }])
          .reverse()
      : wordPlaces(input).map((at) => inserting(at, MARKER));
  const found: Growth[] = [];
  for await (const [word, { text }] of taken(subject, words, TRIALS.words, 2)) {
    if (text.toLowerCase().includes(MARKER + MARKER) && found.push(word) === most) break;
  }
  return found;
}

/** A span whose repeats add output. Failing that, one whose repeats change it, as they do a sum. */
export function findSpan(subject: Subject): Promise<Growth | undefined> {
  return remembered(subject, ['span'], async () => {
    const { input, values } = subject.sample;
    if (subject.length === 0) return undefined;
    const plain = await tryEdits(subject, []);
    const guesses = values
      ? [() => [repeating(0, values.length), ...between([...values.keys(), values.length])]]
      : [() => likelyRecords(input), () => spansBetweenOutputs(subject)];
    let changing: Growth | undefined;
    for (const guess of guesses) {
      const spans = (await guess()).filter((span) => values ?? !nests(input, span));
      for await (const [span, trial] of taken(subject, spans, TRIALS.spans, BLOCK_TIMES)) {
        if (amountOf(trial) >= amountOf(plain) + BLOCK_TIMES - 1) return span;
        if (trial.text !== plain.text) changing ??= span;
      }
    }
    return changing;
  });
}

/** The caller's `grow`, if it is given, and then the span. */
export async function findBulk(subject: Subject): Promise<Growth[]> {
  const span = await findSpan(subject);
  const hasGrow = subject.settings.grow && !subject.sample.values;
  const grown: Growth[] = hasGrow ? [[{ kind: 'grow', count: 1 }]] : [];
  return span ? [...grown, span] : grown;
}

/**
 * The whole input, which has every sort of record in it, if the stages take it many times over. A
 * document may seem to be taken again after its end, but only within the chunk that holds that end.
 */
export async function findWhole(subject: Subject): Promise<Growth[]> {
  const whole = repeating(0, subject.length);
  const span = await findSpan(subject);
  if (!span || subject.isLong || spanOf(span)?.length === subject.length) return [];
  const copies = withTimes(whole, BLOCK_TIMES);
  const inOne = await tryEdits(subject, copies);
  if (inOne.trouble || (await gainOf(subject, whole)).output < 1) return [];
  const apart = await tryEdits(subject, copies, subject.length);
  return !apart.trouble && apart.text === inOne.text ? [whole] : [];
}

/** The guesses that the stages take without trouble. */
async function* taken(
  subject: Subject,
  guesses: readonly Growth[],
  most: number,
  times: number,
): AsyncIterable<[Growth, Trial]> {
  let hangs = 0;
  for (const growth of guesses.slice(0, subject.isLong ? TRIALS.long : most)) {
    const trial = await tryEdits(subject, withTimes(growth, times));
    if (!trial.trouble) yield [growth, trial];
    else if (trial.trouble.kind === 'stuck' && ++hangs === MAX_HANGS) return;
  }
}

/** Fed byte by byte, the stages show where the records of any format end. */
async function spansBetweenOutputs(subject: Subject): Promise<Growth[]> {
  const isProgram = subject.facts.stages.some(({ shape }) => shape === 'command');
  if (subject.length > WATCHED_BYTES || isProgram || subject.sample.isContent) return [];
  const plan = { sizes: fixedSizes(1, subject.length) };
  const run = await newControlRun(subject, plan);
  const ends = new Set([0]);
  await subject.play(plan, { stopsSpins: true, onOutput: () => ends.add(run.sizeWritten) }, run);
  return between([...ends]);
}

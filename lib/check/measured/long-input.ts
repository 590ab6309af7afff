// Makes the input longer and longer, and holds the output against what shorter inputs lead to.
import { cpuMs } from '#platform/gauges';
import { now } from '#platform/timers';
import { formatCount } from '../../options/show';
import { spellOption } from '../../options/spelling';
import { type Growth, isWord, spanOf, timesOf, withTimes } from '../inputs/spans';
import { type Finding, isOwnError, noVerdict, passWithNote, type Verdict } from '../model/finding';
import { hasOnlyCuts, lengthOf, type Plan } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { GROWTH_MS } from '../running/limits';
import type { Outcome } from '../script/player';
import type { Attempt, Search } from '../search/check';
import { remembered } from '../search/remembered';
import type { Check, Subject } from '../search/subject';
import { forecastOf, isRegrouped } from './forecast';
import {
  bytesOf,
  findBulk,
  findWhole,
  findWords,
  gainOf,
  isSpare,
  nothingGrows,
  planOf,
  timesFor,
  type Trial,
  trialOf,
} from './growth';
import { longInputLines } from './long-input-lines';

/** Each length is written in one chunk, and in chunks of the size beside it. */
const STEPS = [
  { bytes: 17_000, values: 300, chunk: 251 },
  { bytes: 70_000, values: 3000, chunk: 4093 },
  { bytes: 270_000, values: 12_000, chunk: 16_384 },
];
/** More records than a stack has frames, and than a call takes arguments. For quick code only. */
const MANY = { records: [20_000, 140_000], bytes: 8 * 2 ** 20 };
/** So many words are lengthened, and the first of them to the last step. */
const WORDS = { all: 4, longest: 2 };
const CONTROL_CHUNK = 251;
/** A quarter of the input may be this many times quicker: 16 for quadratic work, and 3 for load. */
const QUARTER_RATIO = 48;

interface LongRun extends Trial {
  readonly stoppedEarly: boolean;
  readonly hasText: boolean;
}

export const longInput: Check<'long-input'> = {
  name: 'long-input',
  when: 'thorough',
  needs: ['input'],
  takes: 'content',
  compares: 'its own runs',
  lateness: 1,
  hasChunks: true,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if (subject.length > STEPS[2].bytes) return 'the input is long already';
    const words = await findWords(subject, WORDS.all);
    const whole = await findWhole(subject);
    const growths = [...(await findBulk(subject)), ...words, ...whole];
    if (growths.length === 0) return nothingGrows();
    if (
      words.length === 0 &&
      !subject.settings.grow &&
      !subject.sample.values &&
      !subject.sample.isContent
    ) {
      search.note(
        `no word reaches the output unchanged, so a long one needs ${spellOption('grow')}`,
      );
    }
    for (const growth of growths) await forecastOf(subject, growth);
    return (async function* () {
      for (const growth of growths) {
        const isMain = words.indexOf(growth) < WORDS.longest && !whole.includes(growth);
        yield* plansOf(subject, growth, isMain ? STEPS : STEPS.slice(0, -1), search);
      }
    })();
  },

  async attempt(plan, subject) {
    if (!plan.edits?.length) return noVerdict(nothingGrows());
    const run = await playLong(subject, plan);
    return run.trouble ? judgeTrouble(subject, plan, run.trouble) : judgeOutput(subject, plan, run);
  },

  async shrink(shrinker) {
    const { subject, plan, finding } = shrinker.best;
    // The depth of a stack differs from run to run, so the least size would not replay.
    if (!plan.edits || finding.kind === 'stuck' || isOverflow(finding)) return;
    const { proven, step } = await forecastOf(subject, plan.edits);
    const size = plan.sizes.length > 1 ? plan.sizes[0] : Infinity;
    const { edits } = plan;
    const attemptWith = (times: number): Attempt<Subject> => ({
      ...shrinker.best,
      plan: planOf(subject, withTimes(edits, times), size),
    });
    await shrinker.halve(proven, timesOf(edits), attemptWith, step);
  },

  lines: longInputLines,
};

async function* plansOf(
  subject: Subject,
  growth: Growth,
  steps: typeof STEPS,
  search: Search,
): AsyncIterable<Plan> {
  const { sample, settings } = subject;
  const gain = await gainOf(subject, growth);
  // Code that cannot bear cuts is for `chunking` to report.
  const isCut =
    !sample.values && !settings.skip.includes('chunking') && !search.failed.some(hasOnlyCuts);
  const limits = limitsOf(subject);
  let [times, cpu, wall] = [0, 0, 0];
  let factor = 0;
  for (const step of steps) {
    if (
      cpu * factor > GROWTH_MS.longRun ||
      wall * factor > Math.max(settings.timeout, 1000) * 1.5
    ) {
      const length = formatCount(times * gain.input, sample.values ? 'value' : 'byte');
      return search.note(`its runs were slow, so it stopped at about ${length}`);
    }
    times = timesFor(sample.values ? step.values : step.bytes, gain, growth);
    const sizes = isCut ? [Infinity, step.chunk] : [Infinity];
    const [lastCpu, startCpu, start] = [cpu, cpuMs() ?? now(), now()];
    for (const size of sizes) yield planOf(subject, withTimes(growth, times), size);
    if (limits.has(keyOf(growth))) return;
    [cpu, wall] = [((cpuMs() ?? now()) - startCpu) / sizes.length, (now() - start) / sizes.length];
    factor = lastCpu ? Math.min(Math.max(cpu / lastCpu, 4), 16) : 4;
  }
  if (sample.values || isWord(growth) || steps !== STEPS || factor > 8) return;
  for (const records of MANY.records) {
    const more = timesFor(records * bytesOf(gain, growth), gain, growth);
    const isCheap = (cpu * more) / times < GROWTH_MS.manyRecords && more * gain.input < MANY.bytes;
    const isRecord = gain.isValues || gain.output * more < MANY.bytes;
    if (more > times && isCheap && isRecord) yield planOf(subject, withTimes(growth, more));
  }
}

/** The growths that have met a limit of the stream's own. */
function limitsOf(subject: Subject): Set<string> {
  return remembered(subject, ['limits'], () => new Set());
}

function keyOf(growth: Growth): string {
  return JSON.stringify(withTimes(growth, 1));
}

/** The last run in one chunk is kept, since the run in many is held against it. */
async function playLong(subject: Subject, plan: Plan): Promise<LongRun> {
  const last = remembered(subject, ['whole'], (): { key?: string; run?: LongRun } => ({}));
  const key = plan.sizes.length === 1 ? JSON.stringify(plan.edits) : undefined;
  if (key && last.run && last.key === key) return last.run;
  const outcome = await playPatiently(subject, plan);
  const content = outcome.output.content(true);
  const hasText = !('copy' in content) || isText(content);
  const run = { ...trialOf(subject, outcome), stoppedEarly: outcome.stoppedEarly, hasText };
  if (key) Object.assign(last, { key, run });
  return run;
}

/** Slow work on a long chunk shows no progress. If it seems stuck, a quarter of it says how long to wait. */
async function playPatiently(subject: Subject, plan: Plan): Promise<Outcome> {
  const { session } = subject;
  const options = { expectedSize: undefined, stopsSpins: true };
  const outcome = await subject.play(plan, options);
  if (outcome.trouble?.kind !== 'stuck' || outcome.output.isOverLimit || !plan.edits)
    return outcome;

  const quarter = withTimes(plan.edits, Math.ceil(timesOf(plan.edits) / 4));
  const start = now();
  const { trouble } = await subject.play(planOf(subject, quarter, plan.sizes[0]), options);
  const timeout = Math.min(Math.ceil((now() - start) * QUARTER_RATIO), GROWTH_MS.slowChunk);
  if (trouble || timeout <= ('ms' in outcome.trouble ? outcome.trouble.ms : 0)) return outcome;
  return subject.play(
    plan,
    options,
    await session.newRun(Math.max(timeout, session.patience.timeout + 1)),
  );
}

export function isOverflow({ cause }: Finding): boolean {
  return /maximum call stack|too much recursion/i.test(
    String((Object(cause) as Partial<Error>).message),
  );
}

async function judgeTrouble(subject: Subject, plan: Plan, trouble: Finding): Promise<Verdict> {
  const { edits: growth = [] } = plan;
  // It would be no cure to pass such an error on.
  if (isOverflow(trouble)) return { ...trouble, hint: undefined };
  if (trouble.code === 'output-limit' || trouble.code === 'normalize-error') {
    limitsOf(subject).add(keyOf(growth));
    return passWithNote(`on a long input,`, trouble);
  }
  if (!isOwnError(trouble)) return trouble;
  if (await addsShortRecords(subject, growth)) {
    const isSmall = plan.sizes[0] <= CONTROL_CHUNK;
    const control = planOf(subject, growth, isSmall ? Infinity : CONTROL_CHUNK);
    const takenIn = isSmall ? undefined : CONTROL_CHUNK;
    if (!(await playLong(subject, control)).trouble)
      return { ...trouble, code: 'chunk-refused', takenIn };
  }
  limitsOf(subject).add(keyOf(growth));
  const what = isWord(growth)
    ? 'a long word'
    : `an input of ${formatCount(lengthOf(plan), subject.sample.values ? 'value' : 'byte')}`;
  return passWithNote(`it has a limit of its own: on ${what},`, trouble);
}

async function addsShortRecords(subject: Subject, growth: Growth): Promise<boolean> {
  if (isWord(growth) || subject.sample.values) return false;
  const { output, isValues } = await gainOf(subject, growth);
  return isValues ? output >= 1 : recordOf(subject, growth).includes('\n');
}

/** The span of the input that is repeated. Empty for `grow`. */
function recordOf({ sample }: Subject, growth: Growth): string {
  const { at = 0, length = 0 } = spanOf(growth) ?? {};
  return sample.input.toString('latin1', at, at + length);
}

async function judgeOutput(subject: Subject, plan: Plan, run: LongRun): Promise<Verdict> {
  const { edits: growth = [] } = plan;
  const forecast = await forecastOf(subject, growth);
  const times = timesOf(growth);
  const expected = times >= forecast.proven ? forecast.output?.(times) : undefined;
  if (expected?.text === run.text) return undefined;

  // A compressor may rightly choose its blocks by the chunks that it gets.
  if (plan.sizes.length > 1 && !subject.sample.values && (expected || run.hasText)) {
    const whole = await playLong(subject, planOf(subject, growth));
    const difference = whole.trouble ? undefined : compareTranscripts(whole, run, 'one-chunk');
    if (difference) return { ...difference, control: planOf(subject, growth) };
  }
  const count = forecast.count?.(times);
  if (!expected && (count === undefined || count === run.count)) return undefined;
  if (run.stoppedEarly && (!expected || expected.text.startsWith(run.text))) {
    return passWithNote('it ends its output before a long input has ended');
  }
  if (!expected)
    return {
      kind: 'difference',
      code: 'value-count',
      expected: count ?? 0,
      actual: run.count ?? 0,
    };
  if (!isWord(growth) && isRegrouped(expected, run, forecast, recordOf(subject, growth))) {
    return passWithNote(
      'the records of a long input come out in groups, so they were only counted',
    );
  }
  return compareTranscripts(expected, run, 'forecast');
}

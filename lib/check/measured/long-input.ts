import { cpuMs } from '#platform/gauges';
import { now } from '#platform/timers';
import { formatCount } from '../../options/show';
import { type Growth, isWord, spanOf, timesOf, withTimes } from '../inputs/spans';
import { type Finding, isOwnError, noVerdict, passWithNote, type Verdict } from '../model/finding';
import { hasOnlyCuts, lengthOf, type Plan } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { describeError } from '../report/error-text';
import { wordsFor } from '../report/wording';
import type { Search } from '../search/check';
import type { Check, Subject } from '../search/subject';
import { forecastOf, isRegrouped } from './forecast';
import {
  bytesOf,
  findBulk,
  findWords,
  gainOf,
  isSpare,
  NOTHING_GROWS,
  planOf,
  timesFor,
  type Trial,
  trialOf,
} from './growth';
import { playPatiently } from './patience';
import { remembered } from '../search/remembered';
import { NEEDS_INPUT } from '../search/unfit';

/** Each length is written in one chunk, and in chunks of the size beside it. */
const STEPS = [
  { bytes: 17_000, values: 300, chunk: 251 },
  { bytes: 70_000, values: 3000, chunk: 4093 },
  { bytes: 270_000, values: 12_000, chunk: 16_384 },
];
/** More records than a stack has frames, and than a call takes arguments. For quick code only. */
const CROWDS = { records: [20_000, 140_000], cpuMs: 500, bytes: 8 * 2 ** 20 };
/** So many words are lengthened, and the first of them to the last step. */
const WORDS = { all: 4, longest: 2 };
const CONTROL_CHUNK = 251;
/** A run that is foreseen to take more is not made, since slow work would look like a hang. */
const MAX_CPU_MS = 1500;

const IN_ONE = 'one-chunk';
const FORESEEN = 'forecast';
const ADVICE = {
  overflow: 'it calls itself for each record or byte, or passes them all as arguments to one call',
  refused: 'a limit for one record is held against the whole chunk',
  cuts: 'a buffer is mishandled once it is full, or once it has grown',
  length: 'a buffer or a counter has a fixed size. If such a limit is meant, skip this check',
};

interface LongRun extends Trial {
  readonly stoppedEarly: boolean;
  readonly hasText: boolean;
}

export const longInput: Check<'long-input'> = {
  name: 'long-input',
  when: 'thorough',
  unfit: NEEDS_INPUT,
  compares: 'its own runs',
  lateness: 1,
  hasChunks: true,

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    if (subject.length > STEPS[2].bytes) return 'the input is long already';
    const words = await findWords(subject, WORDS.all);
    const growths = [...(await findBulk(subject)), ...words];
    if (growths.length === 0) return NOTHING_GROWS;
    if (words.length === 0 && !subject.settings.grow && !subject.sample.values) {
      search.note('no word reaches the output unchanged, so a long one needs grow');
    }
    for (const growth of growths) await forecastOf(subject, growth);
    return (async function* () {
      for (const growth of growths) {
        const steps = words.indexOf(growth) < WORDS.longest ? STEPS : STEPS.slice(0, -1);
        yield* plansOf(subject, growth, steps, search);
      }
    })();
  },

  async attempt(plan, subject) {
    if (!plan.edits?.length) return noVerdict(NOTHING_GROWS);
    const run = await playLong(subject, plan);
    return run.trouble ? judgeTrouble(subject, plan, run.trouble) : judgeOutput(subject, plan, run);
  },

  async shrink({ subject, plan, finding }, fails) {
    // The depth of a stack differs from run to run, so the least size would not replay.
    if (!plan.edits || finding.kind === 'stuck' || isOverflow(finding)) return;
    const { proven, step } = await forecastOf(subject, plan.edits);
    const size = plan.sizes.length > 1 ? plan.sizes[0] : Infinity;
    for (let [good, bad] = [proven, timesOf(plan.edits)]; bad - good > step;) {
      const times = good + Math.floor((bad - good) / step / 2) * step;
      if (await fails({ ...plan, ...planOf(subject, withTimes(plan.edits, times), size) }))
        bad = times;
      else good = times;
    }
  },
};

async function* plansOf(
  subject: Subject,
  growth: Growth,
  steps: typeof STEPS,
  search: Search,
): AsyncIterable<Plan> {
  const { sample, settings } = subject;
  const gain = await gainOf(subject, growth);
  // Code that cannot bear cuts is the business of `chunking`.
  const isCut =
    !sample.values && !settings.skip.includes('chunking') && !search.failed.some(hasOnlyCuts);
  const limits = limitsOf(subject);
  let [times, cpu, wall] = [0, 0, 0];
  let factor = 0;
  for (const step of steps) {
    if (cpu * factor > MAX_CPU_MS || wall * factor > Math.max(settings.timeout, 1000) * 1.5) {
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
  if (sample.values || isWord(growth) || factor > 8) return;
  for (const records of CROWDS.records) {
    const more = timesFor(records * bytesOf(gain, growth), gain, growth);
    const isCheap = (cpu * more) / times < CROWDS.cpuMs && more * gain.input < CROWDS.bytes;
    const isRecord = gain.isValues || gain.output * more < CROWDS.bytes;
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

function isOverflow({ cause }: Finding): boolean {
  return /maximum call stack|too much recursion/i.test(cause ? describeError(cause) : '');
}

async function judgeTrouble(subject: Subject, plan: Plan, trouble: Finding): Promise<Verdict> {
  const { edits: growth = [] } = plan;
  if (isOverflow(trouble)) return { ...trouble, advice: ADVICE.overflow };
  if (wordsFor(trouble).problem.includes("the checker's limit") || trouble.kind === 'difference') {
    limitsOf(subject).add(keyOf(growth));
    return passWithNote(`on a long input,`, trouble);
  }
  if (!isOwnError(trouble)) return trouble;
  if (await addsShortRecords(subject, growth)) {
    const isSmall = plan.sizes[0] <= CONTROL_CHUNK;
    const control = planOf(subject, growth, isSmall ? Infinity : CONTROL_CHUNK);
    if (!(await playLong(subject, control)).trouble) {
      const how = isSmall ? 'in one chunk' : `in chunks of ${CONTROL_CHUNK} bytes`;
      const problem = `${wordsFor(trouble).problem}, though it takes the same short records ${how}`;
      return {
        kind: 'error',
        cause: trouble.cause,
        problem,
        advice: isSmall ? ADVICE.cuts : ADVICE.refused,
      };
    }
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
  const { at = 0, length = 0 } = spanOf(growth) ?? {};
  return isValues ? output >= 1 : subject.sample.input.subarray(at, at + length).includes('\n');
}

async function judgeOutput(subject: Subject, plan: Plan, run: LongRun): Promise<Verdict> {
  const { edits: growth = [] } = plan;
  const forecast = await forecastOf(subject, growth);
  const times = timesOf(growth);
  const due = times >= forecast.proven ? forecast.output?.(times) : undefined;
  if (due?.text === run.text) return undefined;

  // A compressor may rightly choose its blocks by the chunks that it gets.
  if (plan.sizes.length > 1 && !subject.sample.values && (due || run.hasText)) {
    const whole = await playLong(subject, planOf(subject, growth));
    const difference = whole.trouble ? undefined : compareTranscripts(whole, run, IN_ONE);
    if (difference) return { ...difference, advice: ADVICE.cuts };
  }
  const count = forecast.count?.(times);
  if (!due && (count === undefined || count === run.count)) return undefined;
  if (run.stoppedEarly && (!due || due.text.startsWith(run.text))) {
    return passWithNote('it ends its output before a long input has ended');
  }
  if (!due) {
    const problem = `${formatCount(run.count ?? 0, 'value')} came out, where shorter inputs lead to ${count}`;
    return { kind: 'difference', problem, advice: ADVICE.length };
  }
  if (!isWord(growth) && isRegrouped(due, run, forecast.unit)) {
    return passWithNote(
      'the records of a long input come out in groups, so they were only counted',
    );
  }
  const difference = compareTranscripts(due, run, FORESEEN);
  return difference && { ...difference, advice: ADVICE.length };
}

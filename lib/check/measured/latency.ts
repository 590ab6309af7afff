// Writes the input and leaves it open. Each whole record must come out all the same.
import { Buffer } from '#stream';
import { type Growth, spanOf, withTimes } from '../inputs/spans';
import { type Code, Unwritable } from '../lines/module';
import type { Edit } from '../model/edit';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { sizesOf } from '../model/script';
import { isText } from '../model/show-bytes';
import { amountOf, commonLength, transcribe, type Transcript } from '../model/transcript';
import { GROWTH_MS } from '../running/limits';
import { type Pen, printWait } from '../script/steps';
import type { Failing } from '../search/check';
import { printing } from '../search/lines';
import { TOO_MANY_HANGS } from '../search/loop';
import { remembered } from '../search/remembered';
import type { Check, Subject } from '../search/subject';
import { feed, sampleWith } from './feed';
import { findSpan, gainOf, isSpare, planOf } from './growth';

const LF = 10;
/** None of these opens a string, a comment or a group, which would rightly be waited out. */
const STRAYS = ['x', '\0', '}', ']', '>', ',', ' ', '\n', '\r'];
const RECORDS_AFTER_STRAY = 300;
/** Of joined output, less than this part of a record may be a separator or a block's remainder. */
const WHOLE = 0.75;

const NO_RECORDS = 'its output does not come record by record';

/** What came out while the input was open. */
interface Opening {
  amount: number;
  hasEnded: boolean;
  trouble?: Finding;
  /** Whether the wait was cut short because another run had hung. */
  isInDoubt: boolean;
}

export const latency: Check<'latency'> = {
  name: 'latency',
  when: 'claim',
  needs: ['input', 'early output'],
  takes: 'content',
  compares: 'its own runs',

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    const span = await findSpan(subject);
    if (!span) {
      search.note(
        'no record was found in the input, so it only had to give some output before the end',
      );
      return [subject.plainPlan];
    }
    const { input, values } = subject.sample;
    if (values) return [subject.plainPlan];
    if (!isText(input))
      search.note('no stray byte was tried, since in binary data it may begin a long record');
    return [...openPlans(subject, span), ...(isText(input) ? strayPlans(subject, span) : [])];
  },

  async attempt(plan, subject) {
    const span = await findSpan(subject);
    if (!span) return tryWhole(plan, subject);
    return plan.variant === 'stray' ? tryStray(plan, subject, span) : tryOpen(plan, subject, span);
  },

  lines: latencyLines,

  describe: () => ['the input stays open, with a reader that keeps up'],
};

function* openPlans(subject: Subject, span: Growth): Iterable<Plan> {
  const { input } = subject.sample;
  const { at = 0, length = 0 } = spanOf(span) ?? {};
  const end = at + length;
  const stopsAtLine = span.length === 1 && input[end - 1] === LF && end < input.length;
  const stops: Edit[][] = stopsAtLine
    ? [[], [{ kind: 'drop', at: end, length: input.length - end }]]
    : [[]];
  const newlines = isText(input) && input.includes(LF) ? (['lf', 'crlf', 'cr'] as const) : [];
  for (const stop of stops) {
    const plan = planOf(subject, stop);
    yield { sizes: plan.sizes, edits: stop.length > 0 ? stop : undefined };
    if (lengthOf(plan) > 1) yield { ...plan, sizes: [lengthOf(plan) - 1, 1] };
    for (const newline of newlines) {
      const other = planOf(subject, [...stop, { kind: 'newlines', newline }]);
      if (!subject.inputOf(other).equals(subject.inputOf(plan))) yield other;
    }
  }
}

function strayPlans(subject: Subject, span: Growth): Plan[] {
  const { at = 0 } = spanOf(span) ?? {};
  return STRAYS.map((stray) => {
    const insert: Edit = { kind: 'insert', at, hex: Buffer.from(stray).toString('hex') };
    return {
      ...planOf(subject, [...withTimes(span, RECORDS_AFTER_STRAY), insert]),
      variant: 'stray',
    };
  });
}

/** What comes out before `normalize`, which is what a reader waits for. */
function outputWith(
  subject: Subject,
  edits: readonly Edit[],
): Promise<Transcript & { isRefused: boolean }> {
  return remembered(subject, ['raw', edits], async () => {
    const { output, trouble } = await subject.play(planOf(subject, edits), {
      expectedSize: undefined,
    });
    const content = output.content(subject.facts.comparison?.isJoined === true);
    return { ...transcribe(content), isRefused: !!trouble };
  });
}

/** The output of whole records: what stays the same whether the input ends here or goes on. */
async function outputOfRecords(
  subject: Subject,
  span: Growth,
  stop: readonly Edit[],
): Promise<Transcript> {
  const { input: written, values } = sampleWith(subject, stop);
  const ended = await outputWith(subject, stop);
  const others = [await outputWith(subject, withTimes(span, 2))];
  if (!values) {
    // A last record with no delimiter is changed by one more byte.
    const hex = written.toString('hex', written.length - 1);
    const longer = await outputWith(subject, [
      ...stop,
      { kind: 'insert', at: written.length, hex },
    ]);
    if (!longer.isRefused && isText(written)) others.push(longer);
  }
  const text = ended.text.slice(
    0,
    Math.min(...others.map((other) => commonLength(ended.text, other.text))),
  );
  if (ended.count === undefined) return { text };
  const lines = text.slice(0, text.lastIndexOf('\n') + 1);
  return { text: lines, count: lines.split('\n').length - 1 };
}

async function tryOpen(plan: Plan, subject: Subject, span: Growth): Promise<Verdict> {
  const { edits = [] } = plan;
  const newlines = edits.filter((edit) => edit.kind === 'newlines');
  const stop = edits.filter(({ kind }) => kind !== 'newlines');
  const expected = await outputOfRecords(subject, span, stop);
  const record = (await recordSize(subject, span)) * WHOLE;
  const slack = expected.count === undefined ? Math.max(Math.ceil(record) - 1, 0) : 0;
  const least = amountOf(expected) - slack;
  if (least <= 0 || record <= 0) return noVerdict(NO_RECORDS);
  if (newlines.length > 0) {
    const other = await outputWith(subject, [...withTimes(span, 3), ...newlines]);
    if (other.isRefused || !other.text.startsWith(expected.text))
      return noVerdict('it does not take those line endings');
  }

  const { amount, trouble, isInDoubt } = await leaveOpen(plan, subject, least);
  if (trouble) return trouble.code === 'spin' ? trouble : noVerdict('', trouble);
  if (amount >= least) return undefined;
  if (isInDoubt) return noVerdict(TOO_MANY_HANGS);

  // What more input brings the record out tells the cause.
  const endsInCr = newlines.some(({ newline }) => newline === 'cr');
  const more: Edit[] = endsInCr
    ? [...edits, { kind: 'insert', at: lengthOf(plan), hex: '0a' }]
    : [...stop, ...withTimes(span, 2), ...newlines];
  const freed = await leaveOpen(planOf(subject, more), subject, least, { isBrief: true });
  const freedBy = freed.amount < least ? undefined : endsInCr ? 'line-feed' : 'record';
  return { kind: 'conduct', code: 'record-withheld', amount, expected, freedBy };
}

/** With no record to go by, any output will do. */
async function tryWhole(plan: Plan, subject: Subject): Promise<Verdict> {
  if (!subject.facts.plain?.size || subject.length === 0)
    return noVerdict('it needs an input that is not empty, and that gives output');
  const { amount, trouble, isInDoubt } = await leaveOpen(plan, subject, 1);
  if (trouble) return noVerdict('', trouble);
  if (amount > 0) return undefined;
  return isInDoubt ? noVerdict(TOO_MANY_HANGS) : { kind: 'conduct', code: 'nothing-before-end' };
}

async function recordSize(subject: Subject, span: Growth): Promise<number> {
  if (!subject.settings.normalize) return (await gainOf(subject, span)).output;
  const [one, two] = [await outputWith(subject, []), await outputWith(subject, withTimes(span, 2))];
  return amountOf(two) - amountOf(one);
}

async function tryStray(plan: Plan, subject: Subject, span: Growth): Promise<Verdict> {
  const before = amountOf(await outputWith(subject, []));
  const least = before + 3 * (await recordSize(subject, span));
  if (least <= before) return noVerdict(NO_RECORDS);
  const { amount, trouble, hasEnded, isInDoubt } = await leaveOpen(plan, subject, least);
  // A hang, a spin or a throw on damaged input is for `malformed` to report.
  if (trouble && trouble.kind !== 'error') return noVerdict('', trouble);
  if (trouble || hasEnded || amount >= least) return undefined;
  if (isInDoubt) return noVerdict(TOO_MANY_HANGS);
  const withoutStray = planOf(subject, withTimes(span, RECORDS_AFTER_STRAY));
  const control = await leaveOpen(withoutStray, subject, least, { isBrief: true });
  if (control.amount < least) return noVerdict(NO_RECORDS);
  return { kind: 'conduct', code: 'silent-after-stray', records: RECORDS_AFTER_STRAY, least };
}

/** Writes the input, and waits until `least` has come out or the stages have come to rest. */
async function leaveOpen(
  plan: Plan,
  subject: Subject,
  least: number,
  { isBrief = false } = {},
): Promise<Opening> {
  const { session } = subject;
  const seen: Opening = { amount: 0, hasEnded: false, isInDoubt: false };
  const timeout = isBrief ? session.briefTimeout : undefined;
  // The caller's `encode` may refuse content with a stray byte.
  const input = await subject.encoded(plan).catch(() => undefined);
  if (!input) return { ...seen, hasEnded: true };
  const options = { length: input.length, stopsSpins: true, timeout };
  seen.trouble = await feed(subject, options, async (feeder) => {
    const { run } = feeder;
    feeder.onOutput = () => {
      if ((seen.amount = feeder.amount) >= least) run.finish();
    };
    for (const chunk of subject.chunksOf(plan)) await feeder.write(chunk);
    await run.rest(0);
    const hasWaited = run.sandbox.waits?.size !== 0;
    await run.quiet(hasWaited ? run.timeout : Math.min(GROWTH_MS.output, run.timeout));
    seen.hasEnded = run.isOver || run.hasAnyOutputEnded;
    seen.isInDoubt = hasWaited && run.timeout < session.patience.timeout;
    // The whole timeout has now been waited out, which a call does only once.
    if (hasWaited && !run.isOver && !seen.isInDoubt) session.patience.confirmHang();
    run.finish();
  });
  return seen;
}

function latencyLines({ subject, plan, finding }: Failing<Subject>): Code {
  if (finding.kind !== 'conduct') throw new Unwritable();
  const { comparison, waits } = subject.facts;
  const isStray = finding.code === 'silent-after-stray';
  const least = isStray
    ? finding.least
    : finding.code === 'record-withheld'
      ? finding.amount + 1
      : 1;
  const keep = comparison?.isJoined ? '(amount += Buffer.byteLength(chunk))' : 'amount++';
  const ms = waits ? subject.settings.timeout : GROWTH_MS.output;
  return printing(subject, { gives: 'nothing', keep }, (printer) => {
    // The last chunk takes what is left, since `encode` may give another length.
    const sizes = sizesOf(subject.scriptOf(plan).steps).with(-1, Infinity);
    const feed = (pen: Pen): Code => [
      pen.take(sizes, (chunk) => [pen.driver.write(chunk), printWait('turn', pen)]),
      `for (let ms = 0; ms < ${ms} && amount < ${least}; ms += 10) await setTimeout(10);`,
      `isSilent = amount < ${least};`,
      pen.driver.end(''),
    ];
    return [
      'let [amount, isSilent] = [0, false];',
      `await ${printer.call(plan, { feed })}.catch(() => {});`,
      "assert.ok(!isSilent, 'output is held back while the input is open');",
    ];
  });
}

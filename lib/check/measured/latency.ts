import { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { type Growth, spanOf, withTimes } from '../inputs/spans';
import type { Edit } from '../model/edit';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { isText, showBytes } from '../model/show-bytes';
import { amountOf, commonLength, transcribe, type Transcript } from '../model/transcript';
import type { Check, Subject } from '../search/subject';
import { feed, inputWith } from './feed';
import { findSpan, gainOf, isSpare, planOf, tryEdits } from './growth';
import { remembered } from '../search/remembered';
import { NEEDS_INPUT } from '../search/unfit';

const LF = 10;
/** None of these opens a string, a comment or a group, which would rightly be waited out. */
const STRAYS = ['x', '\0', '}', ']', '>', ',', ' ', '\n', '\r'];
const RECORDS_AFTER_STRAY = 300;
/** Of joined output, less than this part of a record may be a separator or a block's remainder. */
const WHOLE = 0.75;
/** Code that has started no timer and no I/O of its own may still share another's. */
const LEAST_WAIT_MS = 250;

const NO_RECORD =
  'no record was found in the input, since no span can be repeated. grow cannot show where one ends';
const ADVICE = {
  held: 'it looks ahead past the end of a record, or emits only when more input or the end comes',
  cr: 'it waits to see whether LF follows CR. Emit at the CR, and skip an LF that comes next',
  stray:
    'the parser has lost its place, and buffers all that follows. Fail, or skip to the next record',
};

export const latency: Check<'latency'> = {
  name: 'latency',
  when: 'claim',
  unfit: { ...NEEDS_INPUT, sink: 'a sink gives its output only at the end' },
  compares: 'its own runs',

  async plans(subject, search) {
    if (isSpare(subject)) return [];
    const span = await findSpan(subject);
    if (!span) return NO_RECORD;
    const { input, values } = subject.sample;
    if (values) return [subject.plainPlan];
    if (!isText(input))
      search.note('no stray byte was tried, since in binary data it may begin a long record');
    return [...openPlans(subject, span), ...(isText(input) ? strayPlans(subject, span) : [])];
  },

  async attempt(plan, subject) {
    const span = await findSpan(subject);
    if (!span) return noVerdict(NO_RECORD);
    return plan.variant === 'stray' ? tryStray(plan, subject, span) : tryOpen(plan, subject, span);
  },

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
    const { output, trouble } = await subject.play(planOf(subject, edits), { dueSize: undefined });
    const content = output.content(subject.facts.comparison?.isJoined === true);
    return { ...transcribe(content), isRefused: !!trouble };
  });
}

/** The output of whole records: what stays the same whether the input ends here or goes on. */
async function dueOutput(
  subject: Subject,
  span: Growth,
  stop: readonly Edit[],
): Promise<Transcript> {
  const written = inputWith(subject, stop);
  const ended = await outputWith(subject, stop);
  const others = [await outputWith(subject, withTimes(span, 2))];
  if (Buffer.isBuffer(written)) {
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
  const values = text.slice(0, text.lastIndexOf('\n') + 1);
  return { text: values, count: values.split('\n').length - 1 };
}

async function tryOpen(plan: Plan, subject: Subject, span: Growth): Promise<Verdict> {
  const { edits = [] } = plan;
  const newlines = edits.filter((edit) => edit.kind === 'newlines');
  const due = await dueOutput(
    subject,
    span,
    edits.filter(({ kind }) => kind !== 'newlines'),
  );
  const record = (await recordSize(subject, span)) * WHOLE;
  const slack = due.count === undefined ? Math.max(Math.ceil(record) - 1, 0) : 0;
  const least = amountOf(due) - slack;
  if (least <= 0 || record <= 0) return noVerdict('its output does not come record by record');
  if (newlines.length > 0) {
    const other = await outputWith(subject, [...withTimes(span, 3), ...newlines]);
    if (other.isRefused || !other.text.startsWith(due.text))
      return noVerdict('it does not take those line endings');
  }

  const { amount, trouble } = await leaveOpen(plan, subject, least);
  if (trouble) return noVerdict('', trouble);
  if (amount >= least) return undefined;
  const all = formatCount(amountOf(due), due.count === undefined ? 'byte' : 'value');
  const problem = `a whole record is held back: ${formatNumber(amount)} of ${all} came out before the end of the input`;
  const advice = newlines.some(({ newline }) => newline === 'cr') ? ADVICE.cr : ADVICE.held;
  return { kind: 'conduct', problem, advice, detail: describeHeld(due, amount) };
}

async function recordSize(subject: Subject, span: Growth): Promise<number> {
  if (!subject.settings.normalize) return (await gainOf(subject, span)).output;
  const [one, two] = [await outputWith(subject, []), await outputWith(subject, withTimes(span, 2))];
  return amountOf(two) - amountOf(one);
}

function describeHeld({ text, count }: Transcript, amount: number): string {
  const held =
    count === undefined
      ? Buffer.from(text.slice(amount), 'latin1')
      : Buffer.from(text.split('\n')[amount]);
  return `held back    ${showBytes(held, isText(held))}`;
}

async function tryStray(plan: Plan, subject: Subject, span: Growth): Promise<Verdict> {
  const before = amountOf(await outputWith(subject, []));
  const least = before + 3 * (await recordSize(subject, span));
  if (least <= before) return noVerdict('its output does not come record by record');
  // First in a run that stops a spin. A hang or a throw is the business of `malformed`.
  const { trouble: fault } = await tryEdits(subject, plan.edits ?? []);
  if (fault && fault.kind !== 'error') return noVerdict('', fault);
  const { amount, trouble, hasEnded } = await leaveOpen(plan, subject, least);
  if (trouble || hasEnded || amount >= least) return undefined;
  const problem = `after a stray byte, ${RECORDS_AFTER_STRAY} more records gave neither output nor an error`;
  return { kind: 'conduct', problem, advice: ADVICE.stray };
}

/** Writes the input, and waits until `least` has come out or the stages have come to rest. */
async function leaveOpen(
  plan: Plan,
  subject: Subject,
  least: number,
): Promise<{ amount: number; hasEnded: boolean; trouble?: Finding }> {
  const seen = { amount: 0, hasEnded: false };
  const trouble = await feed(subject, lengthOf(plan), async (feeder) => {
    const { run } = feeder;
    feeder.onOutput = () => {
      if ((seen.amount = feeder.amount) >= least) run.finish();
    };
    for (const chunk of subject.chunksOf(plan)) await feeder.write(chunk);
    await run.rest(0);
    await run.quiet(
      run.sandbox.waits?.size === 0 ? Math.min(LEAST_WAIT_MS, run.timeout) : run.timeout,
    );
    seen.hasEnded = run.isOver || run.hasAnyOutputEnded;
    run.finish();
  });
  return { ...seen, trouble };
}

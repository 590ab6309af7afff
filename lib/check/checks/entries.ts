// For a parser whose values hold streams: reads each body late, skips some, and stops the parser
// while one is being read.
import { codedError } from '../../options/errors';
import { hasMethod } from '../../options/validate';
import { ignore } from '../../ports/port';
import { evenParts } from '../inputs/cuts';
import { noVerdict, passWithNote, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { type BodyReader, readAtOnce } from '../running/entry-port';
import { PAUSE_MS } from '../running/limits';
import type { StageRun } from '../running/stage-run';
import type { Check, Subject } from '../search/subject';
import { LATE_TURNS, readingLines, stoppingLines } from './entries-lines';
import { attemptStop, BODY_STOPS, stopPlans } from './entries-stopping';

/** In the words of a report. `count` is the body that is skipped, from 1. Without it, all are. */
const READINGS = {
  late: 'each body read late and slowly',
  skip: 'skipped at once',
  'skip-late': 'skipped once it has begun',
};
const READ_AHEAD =
  'a body went on only once the next value was asked for, so a reader that takes them in turn would hang';
/** The bodies that are skipped one at a time. */
const MOST_SKIPPED = 4;
/** A late reader waits some turns before each body, and a timer too before so many. */
const LATE_BODIES = 4;

export const entries: Check<'entries'> = {
  name: 'entries',
  when: 'thorough',
  compares: 'its own runs',
  lateness: 3,

  async plans(subject) {
    if (!subject.facts.stages.at(-1)?.givesBodies) return 'no value in its output holds a stream';
    if (subject.sample.origin) return [];
    const count = Math.min(
      MOST_SKIPPED,
      (await readWhole(subject.plainPlan, subject)).contents.length,
    );
    const skipped = [...Array.from({ length: count }, (_, index) => index + 1), undefined];
    const { values } = subject.sample;
    const cuts = values ? [] : [4, 64].map((parts) => evenParts(parts, subject.length));
    const writings = [subject.plainPlan.sizes, ...cuts];
    const skips = skipped.flatMap((count) =>
      writings.flatMap((sizes) =>
        ['skip', 'skip-late'].map((variant) => ({ sizes, variant, count })),
      ),
    );
    return [
      ...subject.afford(1000, skips, 6),
      ...writings.map((sizes) => ({ sizes, variant: 'late' })),
      ...(await stopPlans(subject)),
    ];
  },

  describe({ variant = '', count }) {
    if (variant in BODY_STOPS) return [BODY_STOPS[variant as keyof typeof BODY_STOPS]];
    const reading = READINGS[variant as keyof typeof READINGS];
    return [variant === 'late' ? reading : `${count ? `body ${count}` : 'each body'} ${reading}`];
  },

  lines: (failing) =>
    (String(failing.plan.variant) in BODY_STOPS ? stoppingLines : readingLines)(failing),

  async attempt(plan, subject): Promise<Verdict> {
    if (String(plan.variant) in BODY_STOPS) return attemptStop(plan, subject);
    const plain = { sizes: plan.sizes };
    const control = await readWhole(plain, subject);
    if (control.trouble)
      return noVerdict('it fails when each body is read at once', control.trouble);

    const reason = codedError('ERR_INJECTED_FAILURE', 'the body was skipped on purpose');
    const run = await subject.session.newRun();
    let number = 0;
    const bodies: BodyReader = async (body, open) => {
      const index = number++;
      if (plan.variant === 'late') return readLate(run, open, index);
      const isSkipped = (plan.count ?? number) === number && canSkip(body);
      if (!isSkipped) return readAtOnce(body, open);
      await skip(body, reason, plan.variant === 'skip-late' ? run : undefined);
      return control.contents[index];
    };
    const { output, trouble } = await subject.play(plain, { bodies }, run);
    if (trouble) return trouble.kind === 'error' && trouble.cause === reason ? undefined : trouble;
    const difference = subject.compare(control.output, output, 'eager-reader');
    return (
      difference ??
      (plan.variant === 'late' && run.hasReadAhead && !run.sandbox.waits?.size
        ? passWithNote(READ_AHEAD)
        : undefined)
    );
  },
};

/** A run that also gives the content of each body. */
async function readWhole(
  plan: Plan,
  subject: Subject,
): Promise<Awaited<ReturnType<Subject['play']>> & { contents: unknown[] }> {
  const contents: unknown[] = [];
  const bodies: BodyReader = async (body, open) => {
    const index = contents.push(undefined) - 1;
    return (contents[index] = await readAtOnce(body, open));
  };
  return { ...(await subject.play(plan, { bodies })), contents };
}

function readLate(run: StageRun, open: Parameters<BodyReader>[1], index: number): Promise<unknown> {
  const { port, content } = open(() => {
    port.pause();
    void run.sleep(0).then(() => port.resume());
  });
  const start = async (): Promise<void> => {
    for (let count = 0; count < LATE_TURNS; count++) await run.sleep(0);
    if (index < LATE_BODIES) await run.sleep(PAUSE_MS.idle);
    port.resume();
  };
  void start();
  return content;
}

/** An async iterable has no usual way to be skipped. */
function canSkip(body: object): boolean {
  return hasMethod(body, 'resume') || hasMethod(body, 'cancel');
}

/** With a run, a Node stream waits a turn first, and a Web stream has one chunk read. */
async function skip(body: object, reason: Error, run: StageRun | undefined): Promise<void> {
  if (hasMethod(body, 'resume')) {
    const stream = body as NodeJS.ReadableStream;
    stream.on('error', ignore);
    if (run) await run.sleep(0);
    return void stream.resume();
  }
  const reader = (body as ReadableStream).getReader();
  if (run) await reader.read();
  await reader.cancel(reason);
}

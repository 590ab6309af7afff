// Makes a parser fail, or destroys it, while one of its bodies is being read. That body must settle.
import { Buffer } from '#stream';
import { codedError } from '../../options/errors';
import { tagOf } from '../../platform/tag';
import { ignore } from '../../ports/port';
import { evenParts } from '../inputs/cuts';
import { noVerdict, passWithNote, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { type BodyReader, readAtOnce } from '../running/entry-port';
import { PAUSE_MS } from '../running/limits';
import { ownCopy } from '../running/own-copy';
import type { Observer, StageRun } from '../running/stage-run';
import type { Subject } from '../search/subject';

declare module '../model/finding' {
  interface FindingFields {
    'body-unsettled': { ms: number; outer?: 'failed' | 'destroyed' };
  }
}

/** In the words of a report. The plan's one chunk is the input up to a place inside a body. */
export const BODY_STOPS = {
  truncated: 'the input ends while a body is being read',
  error: 'an upstream error while a body is being read',
  destroy: 'it is destroyed while a body is being read',
  overlong: 'a body that is being read goes on for 4 MiB more',
};

const UNTOLD =
  "after an abort or a cancel, a body that is being read never settles. A TransformStream hears of those only where the runtime calls its transformer's cancel()";

/** Enough to pass the usual limits on the size of an entry. */
export const FILLER = { byte: 'x', size: 64 * 1024, chunks: 64 };
/** The places inside bodies are looked for in so many steps, and in so many bodies. */
const MOST = { steps: 16_384, bodies: 2 };

export async function stopPlans(subject: Subject): Promise<Plan[]> {
  const { sample, settings, facts } = subject;
  if (sample.values || settings.call === 'source') return [];
  const canStop = facts.stages.every(({ shape }) => shape === 'duplex' || shape === 'function');
  const variants = Object.keys(BODY_STOPS).filter(
    (variant) => canStop || (variant !== 'error' && variant !== 'destroy'),
  );
  const places = await placesInBodies(subject);
  return places.flatMap((place) => variants.map((variant) => ({ sizes: [place], variant })));
}

/** Writes the input in small steps, and gives for each body a length at which it was open. */
async function placesInBodies(subject: Subject): Promise<number[]> {
  const run = await subject.session.newRun(subject.session.briefTimeout);
  const spans: { start: number; end: number }[] = [];
  const bodies: BodyReader = async (body, open) => {
    const span = { start: run.sizeWritten, end: run.sizeWritten };
    spans.push(span);
    return readAtOnce(body, open).finally(() => (span.end = run.sizeWritten));
  };
  const steps = Math.ceil(MOST.steps / subject.facts.slowness);
  await subject.play({ sizes: evenParts(steps, subject.length) }, { bodies }, run);
  return spans
    .filter(({ start, end }) => end > start)
    .sort((one, other) => other.end - other.start - (one.end - one.start))
    .slice(0, MOST.bodies)
    .map(({ start, end }) => start + ((end - start) >> 1));
}

export async function attemptStop(plan: Plan, subject: Subject): Promise<Verdict> {
  const run = await subject.session.newRun();
  let [openBodies, isStopped, isUntold] = [0, false, false];
  let outer: 'failed' | 'destroyed' | undefined;

  const observer: Observer = {
    context: subject.openingFor(subject.plainPlan).context,
    async bodies(body, open) {
      openBodies++;
      await readAtOnce(body, open).catch(ignore);
      if (--openBodies === 0 && isStopped) run.finish();
    },
    fail: () => (isStopped ? (outer ??= 'failed') : run.finish()),
    done: () => run.finish(),
  };
  const trouble = await run.start(observer, async () => {
    run.output.resume();
    await run.sleep(0);
    run.write(ownCopy(subject.inputOf(plan)));
    await run.rest(PAUSE_MS.idle);
    if (run.isOver || openBodies === 0) return run.finish();
    isStopped = true;
    if (plan.variant === 'error' || plan.variant === 'destroy') {
      outer = 'destroyed';
      destroy(run, plan, subject);
      if (canHearOfStop(run, subject)) return;
      await run.rest(PAUSE_MS.shortWait);
      isUntold = !run.isOver;
      return run.finish();
    }
    for (let left = plan.variant === 'overlong' ? FILLER.chunks : 0; left > 0; left--) {
      await Promise.race([run.drained(), run.over]);
      await run.sleep(0);
      if (run.isOver || outer) return;
      run.write(Buffer.alloc(FILLER.size, FILLER.byte));
    }
    await run.sleep(0);
    if (!run.isOver && !outer) run.end();
  });
  if (!isStopped) return noVerdict('no body stays open while the input waits', trouble);
  if (isUntold) return passWithNote(UNTOLD);
  if (trouble?.code !== 'hang' || !(outer ?? run.chain.links[0].isInputEnded)) return trouble;
  return { ...trouble, code: 'body-unsettled', outer };
}

/** Browsers and older Nodes tell a TransformStream nothing, so portable code cannot be blamed. */
function canHearOfStop(run: StageRun, { facts }: Subject): boolean {
  const { shape, make } = facts.stages[facts.stages.length - 1];
  return shape === 'function' ? make !== 'web' : tagOf(run.stages.at(-1)) !== 'TransformStream';
}

function destroy(run: StageRun, plan: Plan, subject: Subject): void {
  const message = 'the source failed on purpose';
  const error = plan.variant === 'error' ? codedError('ERR_INJECTED_FAILURE', message) : undefined;
  run.sandbox.abandon();
  for (const { port } of run.chain.links) port.interrupt(error).catch(ignore);
  // Only Node's streams stop their source. Any other body may lawfully wait for the rest of its bytes.
  const { shape, make } = subject.facts.stages[0];
  if (error || (shape === 'duplex' && make === 'node')) return;
  run.write(ownCopy(subject.sample.input.subarray(plan.sizes[0])));
  run.end();
}

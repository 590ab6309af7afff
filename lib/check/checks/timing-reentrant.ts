// Writes, pauses and resumes from inside the stream's own events, as a seed has it.
import { seededChoices } from '../../random/choices';
import { evenParts, range } from '../inputs/cuts';
import { block, type Code, Unwritable } from '../lines/module';
import type { Plan } from '../model/plan';
import type { Outcome } from '../script/player';
import type { StageRun } from '../running/stage-run';
import { sizesCode } from '../script/data';
import type { Failing } from '../search/check';
import { someChunkings } from '../search/control';
import { assertSame, formOf, printing } from '../search/lines';
import type { Subject } from '../search/subject';
import { gateBefore } from '../running/gate';

const SEEDS = 96;
const PARTS = 9;
/** How many chunks may be written before anything is read, so that output waits in the buffers. */
const MOST_WAITING = 5;
const MOST_CHUNKS = 32;

type Act = 'write' | 'pause' | 'resume';

const ACTS: readonly Act[][] = [
  [],
  ['write'],
  ['write'],
  ['pause'],
  ['pause'],
  ['write', 'pause'],
  ['pause', 'write'],
  ['pause', 'resume'],
  ['pause', 'write', 'resume'],
];

export function* reentrantPlans(subject: Subject): Iterable<Plan> {
  const { length, sample, plainPlan } = subject;
  const others = someChunkings(subject).filter(
    (sizes) => sizes.length > 2 && sizes.length <= MOST_CHUNKS,
  );
  const chunkings = sample.values
    ? [plainPlan.sizes]
    : [evenParts(PARTS, length), ...others.slice(0, 2)];
  // Plans that share a control come one after another.
  for (const [index, sizes] of chunkings.entries()) {
    for (const eventSeed of range(1, index === 0 ? SEEDS : SEEDS / 4))
      yield { sizes, variant: 'reentrant', eventSeed };
  }
}

export function playReentrantly(plan: Plan, subject: Subject, run: StageRun): Promise<Outcome> {
  const script = actsOf(plan);
  let acts: Record<Act, () => void> | undefined;
  const onEvent = (): void => {
    if (acts) for (const act of script.acts.shift() ?? []) acts[act]();
  };

  const gate = gateBefore(
    run,
    0,
    async (held, inlet) => {
      let next = 0;
      const write = (): void => {
        if (next < held.length) inlet.write(held[next++]);
      };
      // Such a write may first let out what waits, and one made inside that has no sure place.
      let isNested = false;
      const writeInside = (): void => {
        if (isNested) return;
        isNested = true;
        write();
        isNested = false;
      };
      const resume = (): void => run.output.resume();
      const pause = (): void => {
        run.output.pause();
        run.later(0, resume);
      };
      pause();
      for (let left = script.waiting; left > 0; left--) write();
      acts = { write: writeInside, pause, resume };
      while (next < held.length && !run.isOver) {
        await run.sleep(0);
        await run.sleep(0);
        write();
      }
      await run.sleep(0);
      inlet.end();
    },
    onEvent,
  );
  return subject.play({ sizes: plan.sizes, writer: 'tick' }, { ...gate, onOutput: onEvent }, run);
}

/** How many chunks a plan writes before it reads, and what it then does in each event. */
function actsOf({ eventSeed }: Plan): { waiting: number; acts: (readonly Act[])[] } {
  const choices = seededChoices(eventSeed);
  const waiting = choices.integer(0, MOST_WAITING);
  // A bound, since each resume() may bring the next event at once.
  const acts = range(1, 4 * MOST_CHUNKS).map(() => ACTS[choices.integer(0, ACTS.length - 1)]);
  return { waiting, acts };
}

export function reentrantLines({ subject, plan }: Failing<Subject>): Code {
  const { stages, plain } = subject.facts;
  // Only Node's streams call their listeners from inside a write.
  if (stages.some(({ shape, make, isPair }) => shape !== 'duplex' || make !== 'node' || isPair))
    throw new Unwritable();
  const { waiting, acts } = actsOf(plan);
  // A stream may emit as little as a byte at a time.
  const events = 2 * plan.sizes.length + (plain?.size ?? acts.length);
  const letters = acts.slice(0, events).map((some) => some.map((act) => act[0]).join('') || '-');
  const [first, last] =
    stages.length > 1 ? ['stream1', `stream${stages.length}`] : ['stream', 'stream'];
  const feed = (): Code => [
    `const [chunks, acts] = [${subject.writesValues ? 'values' : `${sizesCode(plan.sizes)}.map((size) => next(size))`}, []];`,
    `const write = (chunk = chunks.shift()) => chunk !== undefined && ${first}.write(chunk);`,
    'let busy = false;',
    'const nested = () => busy || ((busy = true), write(), (busy = false));',
    `const resume = () => ${last}.resume?.();`,
    `const pause = () => (${last}.pause?.(), setImmediate().then(resume));`,
    "const act = () => [...(acts.shift() ?? '')].map((one) => ({ w: nested, p: pause, r: resume })[one]?.());",
    `${first}.on('drain', act);`,
    `${last}.on('data', act);`,
    'pause();',
    waiting > 0 && `for (let count = 0; count < ${waiting}; count++) write();`,
    `acts.push(...'${letters.join(' ')}'.split(' '));`,
    block('while (chunks.length > 0)', ['await setImmediate().then(setImmediate);', 'write();']),
    'await setImmediate();',
    `${first}.end();`,
  ];
  return printing(subject, formOf(subject, plan), (printer) => {
    // A script that pauses is handed the last stream too.
    const actual = printer.call(plan, {
      feed,
      script: { steps: [{ do: 'pause' }], reader: 'eager' },
    });
    const expected = printer.call(subject.plainPlan, { suffix: 'Plainly' });
    return assertSame(subject, plan, `await ${actual}`, `await ${expected}`);
  });
}

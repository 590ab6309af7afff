import { Buffer } from '#stream';
import type { SourceHandle } from '../../ports/stage';
import { isBytes } from '../../sources/bytes';
import { noVerdict } from '../model/finding';
import { join } from '../model/output';
import { ownCopy } from '../running/play';
import { isPiped } from '../running/stage-state';
import type { Check } from '../search/subject';
import { aimOf, gateBefore } from '../running/gate';
import { NEEDS_FUNCTION } from '../search/unfit';
import { upsetPlans } from './source-faults';

/** The input is sent again and again, in batches that double, for code that gathers its output. */
const ROUNDS = 18;
const MAX_BATCH = 256 * 1024;
const WAIT_MS = { forChunk: 250, toFill: 10, forRelease: 1000 };

const ADVICE = {
  piped: 'a bare .pipe(), which leaves its source open. Use stream.pipeline()',
  node: 'destroy the source when the result is destroyed or cancelled',
  web: "cancel the source's reader when the result is destroyed or cancelled",
};

export const release: Check<'release'> = {
  name: 'release',
  when: 'default',
  unfit: NEEDS_FUNCTION,
  lateness: 3,

  plans(subject) {
    const plans = upsetPlans(subject, ({ givesStream }) => (givesStream ? ['left'] : []));
    if (plans.length === 0) return 'its result is no stream, so no reader can leave it';
    return [...plans, ...plans.map((plan) => ({ ...plan, variant: 'full' }))];
  },

  describe: ({ variant }) => (variant ? ['before it leaves, it lets the buffers fill'] : []),

  async attempt(plan, subject) {
    const index = aimOf(plan);
    const run = await subject.session.newRun();
    const fillsFirst = plan.variant === 'full';
    let hasChunk = false;
    let advice: string | undefined;
    const leave = (): void => {
      if (advice) return;
      const { node } = run.parts[index].source ?? {};
      advice = ADVICE[node ? (isPiped(node) ? 'piped' : 'node') : 'web'];
      run.countLateErrors();
      void run.output.interrupt();
    };
    const onOutput = (): void => {
      hasChunk = true;
      if (fillsFirst) run.output.pause();
      else leave();
    };

    // The source never ends, and goes on giving: a generator hears of a return only at its next yield.
    const gate = gateBefore(run, index, async (held, inlet) => {
      const source = run.parts[index].source as SourceHandle;
      const released = run.wait((wake) => source.whenReleased(wake));
      const taken = (): Promise<void> =>
        run.quiet(
          hasChunk && !advice ? WAIT_MS.toFill : WAIT_MS.forChunk,
          Promise.race([inlet.taken(), released]),
        );
      const feed = async (): Promise<void> => {
        for (const chunk of endlessly(held)) {
          if (run.isOver || source.isReleased || inlet.isBlocked) break;
          inlet.write(ownCopy(chunk));
          await taken();
        }
      };
      await feed();
      if (hasChunk && !advice && !run.isOver) {
        leave();
        await taken();
        await feed();
      }
      await run.quiet(
        advice ? Math.min(run.timeout, WAIT_MS.forRelease) : WAIT_MS.forChunk,
        released,
      );
      await run.sleep(0);
      const problem = `its reader took one chunk and left, and ${run.nameOf(index)} kept its source open`;
      run.finish(advice && !source.isReleased ? { kind: 'conduct', problem, advice } : undefined);
    });

    const { trouble } = await subject.play(plan, { ...gate, upTo: index + 1, onOutput }, run);
    return advice ? trouble : noVerdict('it gives no output while its source is open');
  },
};

function* endlessly(held: readonly unknown[]): Iterable<unknown> {
  const bytes = held.every(isBytes) ? join(held) : undefined;
  yield* held;
  for (let round = 0, count = 1; round < ROUNDS && held.length > 0; round++) {
    if (!bytes) yield* held;
    else yield Buffer.alloc(count * bytes.length, bytes);
    if (count * (bytes?.length ?? 0) < MAX_BATCH) count *= 2;
  }
}

import { Buffer } from '#stream';
import type { SourceHandle } from '../../ports/stage';
import { isBytes } from '../../sources/bytes';
import { block } from '../lines/module';
import { noVerdict } from '../model/finding';
import type { Hint } from '../model/hint';
import { join } from '../model/output';
import { aimOf } from '../model/plan';
import { PAUSE_MS, RELEASE_MS } from '../running/limits';
import { ownCopy } from '../running/own-copy';
import { isPiped } from '../running/stage-state';
import { printing } from '../search/lines';
import type { Check } from '../search/subject';
import { gateBefore } from '../running/gate';
import { faultPlans } from './source-faults';

/** The input is sent again and again, in batches that double, for code that gathers its output. */
const ROUNDS = 18;
const MAX_BATCH = 256 * 1024;

export const release: Check<'release'> = {
  name: 'release',
  when: 'default',
  needs: ['own source'],
  lateness: 3,

  plans(subject) {
    const plans = faultPlans(subject, ({ givesStream }) => (givesStream ? ['left'] : []));
    if (plans.length === 0) return 'its result is no stream, so no reader can leave it';
    return [...plans, ...plans.map((plan) => ({ ...plan, variant: 'full' }))];
  },

  describe: ({ variant }) => (variant ? ['before it leaves, it lets the buffers fill'] : []),

  async attempt(plan, subject) {
    const index = aimOf(plan);
    const run = await subject.session.newRun();
    const fillsFirst = plan.variant === 'full';
    let hasChunk = false;
    let hint: Hint | undefined;
    const leave = (): void => {
      if (hint) return;
      const { node } = run.parts[index].source ?? {};
      hint = !node ? 'web-source-kept' : isPiped(node) ? 'pipe-keeps-source' : 'node-source-kept';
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
          hasChunk && !hint ? RELEASE_MS.toFill : PAUSE_MS.shortWait,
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
      if (hasChunk && !hint && !run.isOver) {
        leave();
        await taken();
        await feed();
      }
      await run.quiet(
        hint ? Math.min(run.timeout, RELEASE_MS.forRelease) : PAUSE_MS.shortWait,
        released,
      );
      await run.sleep(0);
      run.finish(
        hint && !source.isReleased
          ? { kind: 'conduct', code: 'source-left-open', stage: run.numberOf(index), hint }
          : undefined,
      );
    });

    const { trouble } = await subject.play(
      { sizes: plan.sizes },
      { ...gate, upTo: index + 1, onOutput },
      run,
    );
    return hint ? trouble : noVerdict('it gives no output while its source is open');
  },

  lines({ subject, plan }) {
    const index = aimOf(plan);
    const { make, hasThen } = subject.facts.stages[index];
    const isAlone = subject.facts.stages.filter(({ shape }) => shape === 'function').length === 1;
    const source =
      make === 'web'
        ? 'ReadableStream.from(endless())'
        : `Readable.from(endless(), { objectMode: ${subject.facts.stages[index].inputMode === 'objects'}, highWaterMark: 1 })`;
    const call = `${hasThen ? '' : 'await '}consume${isAlone ? '' : index + 1}(${source}, {})`;
    return printing(subject, { gives: 'values' }, (printer) => {
      const given = (): string =>
        subject.writesValues ? `${printer.input(plan)}()` : `[${printer.input(plan)}]`;
      const chunks =
        index > 0 ? `await ${printer.call({ sizes: plan.sizes }, { upTo: index })}` : given();
      const giving =
        'try { while (!isOver) for (const chunk of chunks) yield setImmediate(chunk); }';
      const filling = plan.variant === 'full' && `await setTimeout(${PAUSE_MS.shortWait});`;
      return [
        `const chunks = ${chunks};`,
        'let [isReleased, isOver] = [false, false];',
        block('async function* endless()', [giving, 'finally { isReleased = true; }']),
        block(`for await (const chunk of ${call})`, [filling, 'break;']),
        `await setTimeout(${RELEASE_MS.forRelease});`,
        'isOver = true;',
        "assert.ok(isReleased, 'its reader has left, and its source is still open');",
      ];
    });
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

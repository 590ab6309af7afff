// A round trip of an input that is too long to hold: it is made as it is written, and verified as it comes out.
import { now } from '#platform/timers';
import { StreamMismatchError } from '../../mismatch/mismatch-error';
import { chunkBytes } from '../../ports/chunks';
import { ignore } from '../../ports/port';
import { copyOf } from '../../sources/bytes';
import { randomRecipe } from '../../sources/random';
import { sizedTo } from '../../sources/range';
import { BULK_SIZE, type Recipe } from '../../sources/recipe';
import { repeatCursor } from '../../sources/repeat';
import { Judge } from '../../streams/judge';
import { stretch } from '../inputs/samples';
import { errorFinding, type Finding } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import type { Observer } from '../running/stage-run';
import type { Subject } from '../search/subject';

const CHUNKS_A_TURN = 32;

export async function streamThrough(plan: Plan, subject: Subject): Promise<Finding | undefined> {
  const recipe = inputOf(subject, lengthOf(plan));
  const run = await subject.session.newRun();
  const start = now();
  let graceEnd = 0;

  const verdict = (failure?: { error: unknown }): void => {
    if (!failure) return run.complete();
    const { error } = failure;
    run.finish(
      error instanceof StreamMismatchError
        ? { kind: 'difference', code: 'mismatch', cause: error }
        : errorFinding('the round trip', error),
    );
  };
  const judge = new Judge(recipe, { all: false, sourceOptions: {} }, { ready: ignore, verdict });
  const observer: Observer = {
    ...subject.openingFor(plan),
    data(chunk) {
      try {
        judge.write(chunkBytes(chunk, 'the last stage'));
      } catch (error) {
        judge.fail(error);
      }
    },
    done: () => judge.end(),
    progress: () => (now() < graceEnd ? now() : judge.bytes),
    stall: () => ({ output: { count: judge.bytes, unit: 'byte' } }),
  };

  const trouble = await run.start(observer, async () => {
    const input = recipe.open(0, {});
    run.output.resume();
    for (let chunk, count = 1; !run.isOver && (chunk = input.read(BULK_SIZE)); count++) {
      run.write(chunk);
      if (run.isBlocked) await run.drained();
      if (count % CHUNKS_A_TURN === 0) await run.sleep(0);
    }
    // A stage may go over it all once more, in silence, as one that flushes a file does.
    graceEnd = 2 * now() - start;
    if (!run.isOver) run.end();
  });
  judge.abort(undefined);
  return trouble;
}

/** Random data in place of the checker's own, and any other input over and over. */
function inputOf({ sample: { name, input }, settings }: Subject, size: number): Recipe {
  if (name === 'long' || input.length === 0) return sizedTo(randomRecipe(settings.seed), size);
  const tail = stretch(input, size % input.length);
  const tailStart = size - tail.length;
  return {
    size,
    describe: () => 'the input, repeated',
    open(position) {
      const repeats = repeatCursor(input, position);
      return {
        read(max) {
          const at = position;
          position = Math.min(at + max, at < tailStart ? tailStart : size);
          if (at < tailStart) return repeats.read(position - at);
          return at < size ? copyOf(tail.subarray(at - tailStart, position - tailStart)) : null;
        },
      };
    },
  };
}

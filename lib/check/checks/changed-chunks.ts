// Finds chunks that change after they were handed over, for `output-reuse` and `input-mutation`.
import { isBytes } from '../../sources/bytes';
import { describeChange } from '../report/difference';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { hasChanged, snapshot } from '../model/snapshot';
import { ownCopy } from '../running/play';
import { fillingPlans, newControlRun, someChunkings } from '../search/control';
import type { Subject } from '../search/subject';

export type Role = 'emitted' | 'given';

const ADVICE = {
  emitted: 'one buffer or object is filled again while a reader still holds it. Emit a copy',
  given: 'a chunk is changed in place, though its writer may use it again. Work on a copy',
};

interface Watched {
  stage: number;
  chunk: unknown;
  copy: unknown;
}

export function* plansToWatch(subject: Subject): Iterable<Plan> {
  const plans = someChunkings(subject).map((sizes) => ({ sizes }));
  yield* subject.afford(1000, plans, 4);
  yield* fillingPlans(subject, [24]);
}

export async function watchChunks(role: Role, plan: Plan, subject: Subject): Promise<Verdict> {
  const run = await newControlRun(subject, plan);
  const watched: Watched[] = [];
  const watch = (as: Role, stage: number, chunk: unknown, copy?: unknown): void => {
    if (as === role) watched.push({ stage, chunk, copy: copy ?? snapshot(chunk) });
  };
  // Each side of a link gets its own chunk, so that a change has one author. Objects are left
  // alone, because adding a field to a row and passing it on is common practice.
  const link = (chunk: unknown, from: number): unknown => {
    if (!isBytes(chunk)) return chunk;
    const given = ownCopy(chunk);
    watch('emitted', from, chunk);
    watch('given', from + 1, given);
    return given;
  };
  const { trouble } = await subject.play(
    plan,
    {
      link,
      beforeWrite: (chunk) => isBytes(chunk) && watch('given', 0, chunk),
      onOutput: (chunk, copy) => watch('emitted', run.stages.length - 1, chunk, copy),
    },
    run,
  );

  const changed = watched.find(({ chunk, copy }) => hasChanged(chunk, copy));
  if (changed) {
    const number = watched.filter(({ stage }) => stage === changed.stage).indexOf(changed) + 1;
    return describe(role, run.nameOf(changed.stage), number, changed);
  }
  if (watched.length === 0)
    return noVerdict(`no chunk ${role === 'given' ? 'of bytes ' : ''}was ${role}`);
  return trouble && noVerdict('', trouble);
}

function describe(role: Role, name: string, number: number, { chunk, copy }: Watched): Finding {
  const problem =
    role === 'emitted'
      ? `chunk ${number} from ${name} changed after it was emitted`
      : `${name} wrote into chunk ${number} of those it was given`;
  return { kind: 'conduct', problem, detail: describeChange(copy, chunk), advice: ADVICE[role] };
}

// Finds chunks that change after they were handed over, for `output-reuse` and `input-mutation`.
import { Buffer } from '#stream';
import { copyOf, isBytes } from '../../../sources/bytes';
import { type Finding, noVerdict, type Verdict } from '../../search/check';
import { fillingPlans, newControlRun, someChunkings } from '../../search/control';
import { describeChange } from '../../model/difference';
import type { Plan } from '../../model/plan';
import { hasChanged, snapshot } from '../../model/snapshot';
import type { Subject } from '../../search/subject';

export type Role = 'emitted' | 'given';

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
  const watch = (as: Role, stage: number, chunk: unknown, copy = snapshot(chunk)): void => {
    if (as === role) watched.push({ stage, chunk, copy });
  };
  // Each side of a link gets its own chunk, so that a change has one author. Objects are left
  // alone, because adding a field to a row and passing it on is common practice.
  run.hooks.link = (chunk, from) => {
    if (!isBytes(chunk)) return chunk;
    const given = Buffer.isBuffer(chunk) ? copyOf(chunk) : snapshot(chunk);
    watch('emitted', from, chunk);
    watch('given', from + 1, given);
    return given;
  };
  const { trouble } = await subject.play(
    plan,
    {
      beforeWrite: (chunk) => watch('given', 0, chunk),
      onOutput: (chunk, copy) => watch('emitted', run.stages.length - 1, chunk, copy),
    },
    run,
  );

  const changed = watched.find(({ chunk, copy }) => hasChanged(chunk, copy));
  if (changed) {
    const number = watched.filter(({ stage }) => stage === changed.stage).indexOf(changed) + 1;
    return describe(role, run.nameOf(changed.stage), number, changed);
  }
  if (watched.length === 0) return noVerdict(`no chunk was ${role}`);
  return trouble && noVerdict(trouble.problem);
}

function describe(role: Role, name: string, number: number, { chunk, copy }: Watched): Finding {
  const problem =
    role === 'emitted'
      ? `chunk ${number} from ${name} changed after it was emitted`
      : `${name} wrote into chunk ${number} of those it was given`;
  return { kind: 'conduct', problem, detail: describeChange(copy, chunk) };
}

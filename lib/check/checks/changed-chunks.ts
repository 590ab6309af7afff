// Finds chunks that change after they were handed over, for `output-reuse` and `input-mutation`.
import { isBytes } from '../../sources/bytes';
import type { Code } from '../lines/module';
import { noVerdict, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { hasChanged, snapshot } from '../model/snapshot';
import { ownCopy } from '../running/own-copy';
import type { Failing } from '../search/check';
import { fillingPlans, newControlRun, someChunkings } from '../search/control';
import { assertSame, linesForFinding, printing } from '../search/lines';
import type { Subject } from '../search/subject';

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
    const { stage, copy: before, chunk: after } = changed;
    const hint = role === 'emitted' ? 'buffer-reused' : 'changed-in-place';
    return {
      kind: 'conduct',
      code: 'chunk-changed',
      role,
      number,
      before,
      after,
      hint,
      stage: run.numberOf(stage),
    };
  }
  if (watched.length === 0)
    return noVerdict(`no chunk ${role === 'given' ? 'of bytes ' : ''}was ${role}`);
  return trouble && noVerdict('', trouble);
}

export function changeLines(failing: Failing<Subject>): Code {
  const { subject, plan, finding } = failing;
  if (finding.code !== 'chunk-changed') return linesForFinding(failing);
  const index = (finding.stage ?? 1) - 1;
  const copy = isBytes(finding.before) ? 'Buffer.from(chunk)' : 'structuredClone(chunk)';
  const isEmitted = finding.role === 'emitted';
  const form = { gives: 'nothing', keep: isEmitted ? 'watch(chunk)' : 'chunk' } as const;
  return printing(subject, form, (printer) => {
    printer.need([
      'const watched = [];',
      `const watch = (chunk) => (watched.push([chunk, ${copy}]), chunk);`,
    ]);
    // A later stage is given copies of what the one before it has emitted.
    const isLater = !isEmitted && index > 0;
    const script = subject.scriptOf(isLater ? { ...plan, stage: index + 1 } : plan);
    const wrapChunk = (chunk: string): string =>
      `watch(${isLater ? `Buffer.from(${chunk})` : chunk})`;
    const call = printer.call(plan, {
      script,
      upTo: index + 1,
      wrapChunk: isEmitted ? undefined : wrapChunk,
    });
    return [
      `await ${call};`,
      `for (const [chunk, copy] of watched) ${assertSame(subject, plan, copy, 'copy')}`,
    ];
  });
}

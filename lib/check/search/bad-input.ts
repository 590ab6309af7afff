import type { Plan } from '../model/plan';
import type { Outcome, PlayOptions } from '../running/play';
import type { Subject } from './subject';

/** A stream may refuse such input with an error, but what it throws after that still counts. */
export async function playBadInput(
  subject: Subject,
  plan: Plan,
  options?: PlayOptions,
): Promise<Outcome> {
  const run = await subject.session.newRun();
  const fail = (error: unknown, index: number): void => {
    run.countLateErrors();
    run.fail(error, index);
  };
  return subject.play(plan, { ...options, fail }, run);
}

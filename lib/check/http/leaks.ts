import { noVerdict, type Verdict } from '../model/finding';
import { findLeaks } from '../running/leaks';
import type { HttpRun } from './run';

/** The requests come one at a time, so a pool levels off at once. Clean code costs one repeat. */
const BATCHES = [1, 3, 12, 4];

/** Repeats `action` on one handler, so that what the handler keeps for all requests is no leak. */
export async function expectNoLeak(run: HttpRun, action: () => Promise<void>): Promise<Verdict> {
  const leaks = await findLeaks({
    batches: BATCHES,
    async repeat(track) {
      track(run.renewSandbox());
      await action();
      return !run.isOver;
    },
  });
  if (!leaks) return noVerdict('this runtime does not tell what is open');
  return leaks.length > 0 ? run.fail({ code: 'http-leak', leak: leaks[0] }) : undefined;
}

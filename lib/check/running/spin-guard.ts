// Turns a synchronous endless loop into a finding.
import { stoppable } from '#platform/spin';
import { formatNumber } from '../../options/show';
import { hasMethod } from '../../options/validate';
import type { StagePort } from '../../ports/port';
import type { Run } from './run';

/** Where Node calls a stream's own code from a later tick, outside `write()` and `end()`. */
const ENTRIES = ['_write', '_transform', '_flush'];

/** Slow work is stopped only after so long, whatever the call's `timeout`: it cannot show progress. */
const LEAST_MS = 1000;

type Method = (...args: unknown[]) => unknown;

/** Gives a function that guards each way into a stage of this run. */
export function guardAgainstSpins(run: Run): (port: StagePort, stage: unknown) => StagePort {
  const ms = Math.max(run.timeout, LEAST_MS);
  let isInside = false;

  const guard = (holder: object, name: string): void => {
    const methods = holder as Record<string, Method>;
    const method = methods[name];
    methods[name] = function (this: unknown, ...args) {
      if (isInside) return method.apply(this, args);
      let outcome;
      isInside = true;
      try {
        outcome = stoppable(ms, () => method.apply(this, args));
      } finally {
        isInside = false;
      }
      if (outcome) return outcome.value;
      const problem = `it spins: one call had not returned after ${formatNumber(ms)} ms`;
      // Endless output may have ended the run already, while the loop went on.
      run.countLateErrors();
      run.report({ kind: 'stuck', problem, advice: 'a loop does not move on at some byte' });
      return false;
    };
  };

  return (port, stage) => {
    for (const name of ['write', 'end', 'resume']) guard(port, name);
    for (const name of ENTRIES) if (hasMethod(stage, name)) guard(stage as object, name);
    return port;
  };
}

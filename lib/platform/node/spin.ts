// Stops synchronous code that would never return.
import { AsyncResource, executionAsyncId } from 'node:async_hooks';
import { type Context, createContext, Script } from 'node:vm';
import { recoverFrom } from './internals';
import { loadBuiltin } from './runtime';

export { runQueuedJobs } from './internals';

const MAX_TIMEOUT = 2 ** 31 - 1;

let inspector: { url(): string | undefined } | undefined;
let caller: { script: Script; context: Context } | undefined;

/**
 * Runs `work`, and gives undefined if it had to be stopped after `ms`. A throw passes through.
 * Stopped code runs no `finally` block, so do not use again what it was working on.
 */
export function stoppable<T>(ms: number, work: () => T): { value: T } | undefined {
  if (isDebugged()) return { value: work() };
  let outcome: { value: T } | { error: unknown } | undefined;
  // A scope of its own takes with it any AsyncLocalStorage store that stopped code had entered.
  // Its type is one that a sandbox does not take for a wait.
  const scope = new AsyncResource('Microtask', { requireManualDestroy: true });
  scope.runInAsyncScope(() => {
    const scopeId = executionAsyncId();
    const stop = callWithin(ms, () => {
      try {
        outcome = { value: work() };
      } catch (error) {
        outcome = { error };
      }
    });
    if (executionAsyncId() !== scopeId) recoverFrom(stop ?? new Error('a job threw'));
  });
  scope.emitDestroy();
  if (outcome && 'error' in outcome) throw outcome.error;
  return outcome;
}

/** Time at a breakpoint is no spin. */
function isDebugged(): boolean {
  try {
    return (inspector ??= loadBuiltin('node:inspector')).url() !== undefined;
  } catch {
    // The runtime has no inspector, or may not use it.
    inspector = { url: () => undefined };
    return false;
  }
}

/** Gives the runtime's error if the time ran out. */
function callWithin(ms: number, call: () => void): Error | undefined {
  caller ??= { script: new Script('call()'), context: createContext({ call: undefined }) };
  const { script, context } = caller;
  context.call = call;
  try {
    script.runInContext(context, { timeout: Math.min(Math.max(Math.ceil(ms), 1), MAX_TIMEOUT) });
    return undefined;
  } catch (error) {
    const failure = error as NodeJS.ErrnoException;
    if (failure.code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
    return failure;
  } finally {
    context.call = undefined;
  }
}

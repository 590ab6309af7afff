import { describeError, EXIT } from '../failure';
import { print } from './output';

/**
 * Runs work that fills in `result`, and gives the exit code. With `json`, the result is printed
 * once, however the work ends.
 */
export async function withResult<Result extends { ok: boolean; error?: string }>(
  { json }: { json?: boolean },
  result: Result,
  work: (result: Result) => Promise<void>,
): Promise<number> {
  try {
    await work(result);
    return result.ok ? EXIT.pass : EXIT.fail;
  } catch (error) {
    Object.assign(result, { ok: false, error: describeError(error) });
    throw error;
  } finally {
    if (json) print(`${JSON.stringify(result)}\n`);
  }
}

import { validateOptions } from '../options/validate';
import { type Source, toRecipe } from '../sources/source';
import { openReadable } from '../ports/open';
import type { AnyReadable } from '../ports/port';
import { runVerification, type VerifyOptions, type VerifyResult } from './run';

/**
 * Resolves if `readable` gives exactly the bytes of `source`. It rejects with a
 * `StreamMismatchError` if they differ, and with the readable's own error if that fails.
 */
export async function verify(
  readable: AnyReadable,
  source: Source,
  options?: VerifyOptions,
): Promise<VerifyResult> {
  const settings = validateOptions(options, ['all', 'signal', 'onProgress']);
  const name = 'readable';
  return runVerification(toRecipe(source), settings, (listener) => ({
    ...openReadable(readable, name, listener),
    name,
  }));
}

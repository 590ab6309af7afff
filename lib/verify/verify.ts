import { type Source, toRecipe } from '../sources/source';
import { discardingIfRefused } from '../ports/open';
import type { AnyReadable } from '../ports/port';
import { ReadableFeed } from './readable-feed';
import { parseVerifyOptions, runVerification, type VerifyOptions, type VerifyResult } from './run';

/**
 * Resolves if `readable` gives exactly the bytes of `source`. It rejects with a
 * `StreamMismatchError` if they differ, and with the readable's own error if that fails.
 */
export async function verify(
  readable: AnyReadable,
  source: Source,
  options?: VerifyOptions,
): Promise<VerifyResult> {
  const [settings, recipe] = discardingIfRefused(
    readable,
    () => [parseVerifyOptions(options), toRecipe(source)] as const,
  );
  return runVerification(
    recipe,
    settings,
    (listener) => new ReadableFeed(readable, listener, settings.timeout),
  );
}

import { invalidType, invalidValue } from '../options/errors';
import { withoutSecrets } from './secrets';

/** Parses a URL that names a host. `allowed` completes "`name` must be ...". */
export function parseUrl(
  name: string,
  url: string | URL,
  allowed: string,
  isAllowed: (url: URL) => boolean,
): URL {
  const text: unknown = typeof url === 'string' ? url : url?.href;
  if (typeof text !== 'string') throw invalidType(name, url, allowed);
  const parsed = URL.canParse(text) ? new URL(text) : undefined;
  if (parsed?.hostname && isAllowed(parsed)) return parsed;
  throw invalidValue(name, withoutSecrets(text), allowed);
}

import { readdirSync } from 'node:fs';
import { pathOf } from './resources/open-files';

let known: string[] | undefined;

/**
 * The path of everything that this process has open, or none where the system does not tell. Calls
 * that follow one another with no await between them share one look.
 */
export function openPaths(): readonly string[] {
  if (known) return known;
  void Promise.resolve().then(() => (known = undefined));
  try {
    return (known = readdirSync('/proc/self/fd').flatMap((fd) => pathOf(Number(fd)) ?? []));
  } catch {
    return [];
  }
}

import { readdirSync } from 'node:fs';
import { pathOf } from './resources/open-files';

/** The path of everything that this process has open. Empty where the system does not tell. */
export function openPaths(): string[] {
  try {
    return readdirSync('/proc/self/fd').flatMap((fd) => pathOf(Number(fd)) ?? []);
  } catch {
    return [];
  }
}

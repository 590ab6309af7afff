import { spellOption } from '../../options/spelling';
import type { Settings } from '../model/settings';
import type { AnyCheck } from './check';

type Declared = Pick<AnyCheck<never>, 'name' | 'when'>;

/** Undefined if the call wants the check. */
export function reasonToLeaveOut(check: Declared, settings: Settings): string | undefined {
  const { name, when } = check;
  const { only, skip, named, thorough, replayed } = settings;
  if (replayed) return name === replayed ? undefined : 'the replay is of another check';
  if (skip.includes(name)) return `it is named in ${spellOption('skip')}`;
  if (only && !only.includes(name)) return `it is not named in ${spellOption('only')}`;
  if (named.includes(name) || isByDefault(check, settings)) return undefined;
  if (when === 'claim') return `it runs only with ${spellOption('also', name)}`;
  return thorough ? undefined : `it runs with ${spellOption('thorough', true)}`;
}

export function isByDefault({ when }: Declared, { call }: Settings): boolean {
  return when === 'first' || when === 'default' || (when === 'round-trip' && call === when);
}

export function inRunningOrder<Check extends { lateness?: number }>(
  checks: readonly Check[],
): Check[] {
  return checks.toSorted((first, second) => (first.lateness ?? 0) - (second.lateness ?? 0));
}

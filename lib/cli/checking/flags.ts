// Has the library's messages name an option by the flag that stands for it.
import type { CheckName } from '../../index';
import { quote } from '../../options/show';
import { setOptionSpelling, spellInCode } from '../../options/spelling';

/** The options of the check calls that the commands have a flag for. */
const FLAGGED = new Set([
  ...['also', 'only', 'skip', 'thorough', 'explore', 'seed', 'timeout', 'replay'],
  ...['input', 'expected', 'records', 'truncation', 'maxSize', 'partSize'],
  ...['encode', 'reference', 'normalize', 'grow'],
]);

export function spellAsFlag(name: string, value?: string | number | boolean): string {
  if (!FLAGGED.has(name)) return spellInCode(name, value);
  const flag = name.replace(/[A-Z]/g, (capital) => `-${capital.toLowerCase()}`);
  if (value === undefined || value === true) return `--${flag}`;
  if (value === false) return `--no-${flag}`;
  // A bare time is in seconds here.
  const word = name === 'timeout' ? `${value}ms` : String(value);
  return `--${flag} ${/^[\w.-]+$/.test(word) ? word : quote(word)}`;
}

export function useFlagsInMessages(): void {
  setOptionSpelling(spellAsFlag);
}

/** The names in the values of `--also`, `--only` or `--skip`. The library checks them. */
export function namesIn(lists: string[] | undefined): CheckName[] | undefined {
  return lists?.flatMap((list) => list.split(/[\s,]+/)).filter(Boolean) as CheckName[] | undefined;
}

// The store that the arguments of the command `store` describe.
import type { Store } from '../../index';
import { httpStore } from '../../net';
import { withoutSecrets } from '../../net/secrets';
import { quote } from '../../options/show';
import { usageError } from '../failure';
import { commandStore, type StoreCommands } from './command-store';

export interface StoreChoice extends Partial<StoreCommands> {
  header?: string[];
}

const FLAGS = { put: '--put', get: '--get', getRange: '--get-range', delete: '--delete' };
const HEADER = /^\s*([\w!#$%&'*+.^`|~-]+)\s*:\s*(.*?)\s*$/;

export function chosenStore(url: string | undefined, choice: StoreChoice): Store {
  const { put, get, header } = choice;
  for (const [name, flag] of Object.entries(FLAGS)) {
    const command = choice[name as keyof typeof FLAGS];
    if (command === undefined) continue;
    if (url !== undefined) {
      throw usageError(
        `a URL does not go with ${flag}: if it is part of a command, put that in quotes`,
      );
    }
    if (!command.trim()) throw usageError(`${flag} is empty`);
    if (process.platform === 'win32') refuseUnixVariables(flag, command);
  }
  if (url !== undefined) return storeAt(url, header ?? []);
  if (put === undefined || get === undefined)
    throw usageError('give a URL, or both --put and --get');
  if (header) throw usageError('--header goes only with a URL');
  return commandStore({ ...choice, put, get });
}

/** cmd.exe would leave `$KEY` as it is, so that all objects got the same name. */
function refuseUnixVariables(flag: string, command: string): void {
  const [written, name] = /\$\{?(KEY|SIZE|START|END)\b\}?/.exec(command) ?? [];
  if (!written) return;
  throw usageError(`on Windows, ${flag} is run by cmd.exe: write %${name}% in place of ${written}`);
}

function storeAt(url: string, lines: string[]): Store {
  if (!/^\s*https?:/i.test(url)) {
    throw usageError(
      `the URL must start with http:// or https://; got ${quote(withoutSecrets(url))}`,
    );
  }
  const headers = new Map<string, string[]>();
  for (const line of lines) {
    const [, name, value] = HEADER.exec(line) ?? [];
    // The line is not shown, since it may hold a secret.
    if (!name)
      throw usageError("each --header must be one line, such as 'Authorization: Bearer abc'");
    headers.set(name.toLowerCase(), [...(headers.get(name.toLowerCase()) ?? []), value]);
  }
  const entries = [...headers].map(([name, all]) => [name, all.length > 1 ? all : all[0]] as const);
  return httpStore(url, { headers: Object.fromEntries(entries) });
}

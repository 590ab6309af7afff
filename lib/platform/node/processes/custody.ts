// Sees to it that no program outlives this process, even if that is killed.
import type { ChildProcess } from 'node:child_process';
import { join } from 'node:path';
import { loadBuiltin, realProcess, runtimeCommand } from '../runtime';
import { after, type Cancel } from '../timers';
import { endFamily, type Family } from './offspring';
import { closeSparePipes } from './pipes';

/** Its input ends when we die. A shell does the waiting, as it costs far less than a runtime. */
const SENTRY = 'last=[]; while read -r line; do last=$line; done; exec "$@" "$last"';
/** How long the sentry and the spare pipes wait for the next of a series of programs. */
const LINGER_MS = 2;

const families = new Set<Family>();
let holders = 0;
let sentry: { child: ChildProcess; gone: Promise<unknown> } | undefined;
let cancelDismissal: Cancel | undefined;

export interface Custody {
  /** Takes charge of the program that has just been started. */
  admit(family: Family): void;
  /** Ends the family. */
  end(startedAt?: number): Promise<void>;
  /** Once nobody else has custody of anything, the sentry goes too. */
  leave(isMoreDue: boolean): Promise<void>;
}

/** To be called before the program starts. */
export function takeCustody(): Custody {
  let ours: Family | undefined;
  sentry ??= postSentry();
  cancelDismissal?.();
  holders++;
  return {
    admit(family) {
      families.add((ours = family));
      tellSentry();
    },
    async end(startedAt) {
      if (!ours) return;
      await endFamily(ours, startedAt);
      families.delete(ours);
      tellSentry();
    },
    async leave(isMoreDue) {
      if (--holders > 0) return;
      if (isMoreDue) cancelDismissal = after(LINGER_MS, () => void dismiss());
      else await dismiss();
    },
  };
}

function postSentry(): typeof sentry {
  if (realProcess.platform === 'win32') return undefined;
  const watchdog = [...runtimeCommand(), join(__dirname, 'watchdog.js')];
  const { spawn } = loadBuiltin('node:child_process');
  const child = spawn('/bin/sh', ['-c', SENTRY, 'streamproof', ...watchdog], {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    env: { ...realProcess.env, NODE_OPTIONS: '' },
  });
  // Without a sentry, programs are still ended in every way but our own sudden death.
  child.stdin?.on('error', () => {});
  return { child, gone: new Promise((resolve) => child.on('close', resolve).on('error', resolve)) };
}

function tellSentry(): void {
  sentry?.child.stdin?.write(`${JSON.stringify([...families])}\n`);
}

async function dismiss(): Promise<void> {
  const leaving = sentry;
  sentry = cancelDismissal = undefined;
  closeSparePipes();
  leaving?.child.kill('SIGKILL');
  await leaving?.gone;
}

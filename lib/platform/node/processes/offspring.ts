// Finds and ends all that a program has started.
import { closeSync, openSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { realProcess } from '../runtime';
import { after, now } from '../timers';

/** How long processes get to act on each signal. */
const GRACE_MS = 500;
const LONGEST_POLL_MS = 16;
/** Process numbers cannot go all the way round in this time. */
const YOUNG_MS = 1000;
/** Above the descriptors that shell scripts use. */
export const BADGE_FD = 19;

/** A program, which leads a session and a process group of its own, and all that comes of it. */
export interface Family {
  leader: number;
  /** The path of its badge. */
  badge?: string;
}

/** An open file for a program to inherit, which gives away a process that has left its session. */
export interface Badge {
  fd: number;
  path: string;
  close(): void;
}

interface Process {
  pid: number;
  parent: number;
  session: number;
}

/** No two open badges have the same path. Undefined without a process table. */
export function openBadge(): Badge | undefined {
  const anchor = unlessGone(() => openSync('/proc/self/stat', 'r'));
  if (anchor === undefined) return undefined;
  const path = `/proc/${realProcess.pid}/fdinfo/${anchor}`;
  const fd = unlessGone(() => openSync(path, 'r'));
  if (fd === undefined) return void closeSync(anchor);
  return { fd, path, close: () => [fd, anchor].forEach((each) => closeSync(each)) };
}

/** Asks first, and then kills. `startedAt` saves looking at processes that are older. */
export async function endFamily(family: Family, startedAt = -Infinity): Promise<void> {
  let known: number[] = [];
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    const deadline = now() + GRACE_MS;
    const told = new Set<number>();
    // One pass at least, however late it is.
    for (let ms = 1; told.size === 0 || now() < deadline; ms = Math.min(2 * ms, LONGEST_POLL_MS)) {
      known = survivors(family, known, now() - startedAt < YOUNG_MS);
      if (known.length === 0) return;
      for (const pid of known.filter((each) => !told.has(each))) {
        told.add(pid);
        send(pid, signal);
      }
      await new Promise<void>((resolve) => after(ms, resolve));
    }
  }
}

/** Without a process table, it gives the group, as a negative number. */
function survivors({ leader, badge }: Family, known: number[], isYoung: boolean): number[] {
  if (readProc('self/stat') === undefined) return send(-leader, 0) ? [-leader] : [];
  const all = listProcesses(isYoung ? leader : 0);
  const isOurs = ({ pid, session }: Process): boolean =>
    session === leader || known.includes(pid) || (badge !== undefined && badgeOf(pid) === badge);
  const found = new Set(all.filter(isOurs).map(({ pid }) => pid));
  // The loop also visits what it adds, and so takes in all descendants.
  for (const ours of found) for (const { pid, parent } of all) if (parent === ours) found.add(pid);
  return [...found];
}

/** The live processes from number `first` on, or all if the numbers have started again since. */
function listProcesses(first: number): Process[] {
  const names = unlessGone(() => readdirSync('/proc')) ?? [];
  const newest = Number(readProc('loadavg')?.split(' ')[4]);
  const least = newest >= first ? first : 0;
  return names.flatMap((name) => {
    const pid = Number(name);
    const stat = pid >= least && pid !== realProcess.pid ? readProc(`${name}/stat`) : undefined;
    const [state, parent, , session] = stat?.slice(stat.lastIndexOf(')') + 2).split(' ') ?? [];
    if (!stat || state === 'Z') return [];
    return { pid, parent: Number(parent), session: Number(session) };
  });
}

function readProc(path: string): string | undefined {
  return unlessGone(() => readFileSync(`/proc/${path}`, 'latin1'));
}

function badgeOf(pid: number): string | undefined {
  return unlessGone(() => readlinkSync(`/proc/${pid}/fd/${BADGE_FD}`))?.replace(' (deleted)', '');
}

function send(pid: number, signal: NodeJS.Signals | 0): boolean {
  return unlessGone(() => realProcess.kill(pid, signal)) ?? false;
}

/** A process may end at any moment, or be another user's, and Node's permissions may forbid /proc. */
function unlessGone<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

// Finds and ends all that a run's commands have started.
import { existsSync, openSync, readdirSync, readFileSync, readlinkSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';

/** How long processes get to act on each signal. */
const GRACE_MS = 500;
const POLL_MS = 10;
/** Above the descriptors that shell scripts use. */
export const BADGE_FD = 19;

/** Each command leads a session and a process group of its own. */
export interface Run {
  owner: number;
  leaders: number[];
}

interface Process {
  pid: number;
  parent: number;
  session: number;
}

const hasProcessTable = existsSync('/proc/self/stat');
const badgeOf = (owner: number): string => `/proc/${owner}/comm`;

/** An open file for commands to inherit, which gives away one that has left its session. */
export function openBadge(): number | 'ignore' {
  return hasProcessTable ? openSync(badgeOf(process.pid), 'r') : 'ignore';
}

/** Asks first, and then kills. */
export async function endOffspring(run: Run): Promise<void> {
  let known: number[] = [];
  for (const signal of ['SIGTERM', 'SIGKILL'] as const) {
    const deadline = performance.now() + GRACE_MS;
    const told = new Set<number>();
    while ((known = survivors(run, known)).length > 0 && performance.now() < deadline) {
      for (const pid of known) if (!told.has(pid) && send(pid, signal)) told.add(pid);
      await sleep(POLL_MS);
    }
  }
}

/** Without a process table, it gives the groups, as negative numbers. */
function survivors({ owner, leaders }: Run, known: number[]): number[] {
  if (!hasProcessTable) return leaders.map((pid) => -pid).filter((group) => send(group, 0));
  const all = listProcesses();
  const isOurs = ({ pid, session }: Process): boolean =>
    leaders.includes(session) || known.includes(pid) || (pid !== owner && hasBadge(pid, owner));
  const found = new Set(all.filter(isOurs).map(({ pid }) => pid));
  // The loop also visits what it adds, and so takes in all descendants.
  for (const ours of found) for (const { pid, parent } of all) if (parent === ours) found.add(pid);
  return [...found];
}

function listProcesses(): Process[] {
  return readdirSync('/proc')
    .filter((name) => /^\d+$/.test(name))
    .flatMap((name) => {
      const stat = unlessGone(() => readFileSync(`/proc/${name}/stat`, 'latin1'));
      const [state, parent, , session] = stat?.slice(stat.lastIndexOf(')') + 2).split(' ') ?? [];
      if (!stat || state === 'Z') return [];
      return { pid: Number(name), parent: Number(parent), session: Number(session) };
    });
}

function hasBadge(pid: number, owner: number): boolean {
  const file = unlessGone(() => readlinkSync(`/proc/${pid}/fd/${BADGE_FD}`));
  return file?.startsWith(badgeOf(owner)) ?? false;
}

function send(pid: number, signal: NodeJS.Signals | 0): boolean {
  return unlessGone(() => process.kill(pid, signal)) ?? false;
}

/** A process may end at any moment, or be another user's. */
function unlessGone<T>(ask: () => T): T | undefined {
  try {
    return ask();
  } catch {
    return undefined;
  }
}

// Runs a job in a process of its own, and watches that process to its end.
import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import type { Readable } from 'node:stream';
import { serialize } from 'node:v8';
import { takeCustody } from '#platform/processes/custody';
import { runtimeCommand } from '#platform/runtime';
import { within } from '../io/patience';
import { HEARTBEAT_MS, type Job, type Message, MESSAGE_FD, type RunStart } from './job';

/** The library's own, where the command is given none. */
const DEFAULT_TIMEOUT_MS = 4000;
/** Beyond twice the timeout. The library gets the first try at stopping an endless loop. */
const SPARE_MS = { running: 3000, loading: 20_000 };
/** For the host to exit once it is done, and for its last messages once it has exited. */
const PARTING_MS = 3000;

export type Ending =
  | Extract<Message, { kind: 'verdict' | 'error' | 'stray' }>
  | { kind: 'exit'; exitCode: number | null; signal: NodeJS.Signals | null }
  | { kind: 'frozen'; ms: number };

export interface Story {
  ending: Ending;
  /** Undefined if no run was started. */
  lastRun?: RunStart;
  /** How many runs the last run's check has started. */
  checkRuns: number;
  hasMadeStages: boolean;
}

export interface Watcher {
  signal: AbortSignal;
  onRun(run: RunStart): void;
}

/** Nothing is left of the host afterwards, or of what it started. */
export async function runHosted(job: Job, watcher: Watcher): Promise<Story> {
  const custody = takeCustody();
  let child: ChildProcess | undefined;
  try {
    child = startHost(job);
    if (child.pid) custody.admit({ leader: child.pid });
    return await follow(child, job.options.timeout ?? DEFAULT_TIMEOUT_MS, watcher);
  } finally {
    if (process.platform === 'win32') child?.kill();
    await custody.end();
    await custody.leave(false);
  }
}

/** What the module logs goes to standard error. */
function startHost(job: Job): ChildProcess {
  const [runtime, ...words] = runtimeCommand();
  // A debugger's port is taken by this process.
  const flags = process.execArgv.filter((flag) => !flag.startsWith('--inspect'));
  const child = spawn(runtime, [...words, ...flags, join(__dirname, 'host.js')], {
    detached: process.platform !== 'win32',
    stdio: ['pipe', 2, 2, 'pipe'],
  });
  child.stdin?.on('error', () => {}).end(serialize(job));
  return child;
}

async function follow(child: ChildProcess, timeout: number, watcher: Watcher): Promise<Story> {
  const story: Omit<Story, 'ending'> = { checkRuns: 0, hasMadeStages: false };
  const runsByCheck = new Map<string, number>();
  const exited = new Promise<Ending>((resolve, reject) => {
    child.on('exit', (exitCode, signal) => resolve({ kind: 'exit', exitCode, signal }));
    child.on('error', reject);
  });
  const lines = createInterface({ input: child.stdio[MESSAGE_FD] as Readable });
  const closed = new Promise((resolve) => lines.on('close', resolve).on('error', resolve));
  let timer: NodeJS.Timeout | undefined;

  const ending = await new Promise<Ending>((resolve, reject) => {
    // Counted in looks, so that time for which both processes were suspended is no silence.
    let [silentMs, patience] = [0, 2 * timeout + SPARE_MS.loading];
    timer = setInterval(() => {
      if ((silentMs += HEARTBEAT_MS) > patience) resolve({ kind: 'frozen', ms: patience });
    }, HEARTBEAT_MS);
    lines.on('line', (line) => {
      [silentMs, patience] = [0, 2 * timeout + SPARE_MS.running];
      const message = parseMessage(line);
      if (!message || message.kind === 'heartbeat') return;
      if (message.kind === 'made') return void (story.hasMadeStages = true);
      if (message.kind !== 'run') return resolve(message);
      story.checkRuns = (runsByCheck.get(message.check) ?? 0) + 1;
      runsByCheck.set(message.check, story.checkRuns);
      watcher.onRun((story.lastRun = message));
    });
    exited.then((exit) => within(PARTING_MS, closed).then(() => resolve(exit)), reject);
    watcher.signal.throwIfAborted();
    watcher.signal.addEventListener('abort', () => reject(watcher.signal.reason as Error));
  }).finally(() => clearInterval(timer));

  if (ending.kind === 'frozen') child.kill('SIGKILL');
  await within(PARTING_MS, exited);
  return { ...story, ending };
}

/** A host that dies may leave half a line. */
function parseMessage(line: string): Message | undefined {
  try {
    return JSON.parse(line) as Message;
  } catch {
    return undefined;
  }
}

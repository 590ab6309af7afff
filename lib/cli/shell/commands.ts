import { type ChildProcess, spawn } from 'node:child_process';
import { join } from 'node:path';
import { CommandStage } from './command-stage';
import { endOffspring, openBadge } from './offspring';

/** Starts the commands, and ends whatever is left of them however `work` ends. */
export async function withCommands<T>(
  commands: string[],
  work: (stages: CommandStage[]) => Promise<T>,
): Promise<T> {
  const badge = openBadge();
  const stages: CommandStage[] = [];
  const leaders = (): number[] => stages.flatMap(({ pid }) => pid ?? []);
  let stopWatchdog: (() => Promise<unknown>) | undefined;
  try {
    for (const command of commands) stages.push(new CommandStage(command, stages.length, badge));
    stopWatchdog = startWatchdog(leaders());
    return await work(stages);
  } finally {
    await endOffspring({ owner: process.pid, leaders: leaders() });
    await stopWatchdog?.();
  }
}

function startWatchdog(leaders: number[]): () => Promise<unknown> {
  const args = [join(__dirname, 'watchdog.js'), process.pid, ...leaders].map(String);
  const watchdog: ChildProcess = spawn(process.execPath, args, {
    detached: true,
    stdio: ['pipe', 'ignore', 'ignore'],
    windowsHide: true,
  });
  const gone = new Promise((resolve) => watchdog.on('exit', resolve).on('error', resolve));
  return () => {
    watchdog.kill('SIGKILL');
    return gone;
  };
}

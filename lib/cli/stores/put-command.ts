// Runs the command of --put on one body.
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { type Exit, STDERR_TAIL } from '../../platform/node/command';
import { Launch, type Launched, type Program } from '../../platform/node/processes/launch';
import { endFamily } from '../../platform/node/processes/offspring';
import { after } from '../../platform/node/timers';
import { commandError } from '../../stages/from-command';

/** How long the standard error of a command that has failed gets to come in. */
const LAST_WORDS_MS = 100;

/**
 * Resolves if the command exits with 0, and only once nothing is left of it. A pipe cannot carry an
 * error, so if the body breaks off, the command is ended while its input is still open.
 */
export async function runPut(program: Program, body: Readable, signal: AbortSignal): Promise<void> {
  const launch = new Launch({});
  let leader: number | undefined;
  let onAbort = (): void => {};
  try {
    const launched = launch.start(program, () => body.resume());
    const { child, inlet, output } = launched;
    leader = child.pid;
    output.on('error', () => {}).resume();
    body.on('data', (chunk: Buffer) => inlet.write(chunk) || body.pause());
    await new Promise((resolve, reject) => {
      signal.addEventListener('abort', (onAbort = () => reject(signal.reason as Error)));
      finished(body).then(() => inlet.end(), reject);
      untilSuccess(program, launched).then(resolve, reject);
    });
  } catch (error) {
    if (leader) await endFamily({ leader });
    throw error;
  } finally {
    signal.removeEventListener('abort', onAbort);
    body.destroy();
    await launch.end();
  }
}

async function untilSuccess(program: Program, { child, errors }: Launched): Promise<void> {
  let stderr = '';
  errors?.setEncoding('utf8').on('error', () => {});
  errors?.on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR_TAIL)));
  const exit = await new Promise<Omit<Exit, 'stderr'>>((resolve) => {
    child.on('error', (cause) => resolve({ exitCode: null, signal: null, cause }));
    child.on('exit', (exitCode, signal) => resolve({ exitCode, signal }));
  });
  if (exit.exitCode === 0) return;

  await new Promise<void>((resolve) => after(LAST_WORDS_MS, resolve));
  throw commandError(program, { ...exit, stderr });
}

// Runs the command of --put on one body.
import type { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { codedError } from '../../options/errors';
import { printable } from '../../options/show';
import { Launch, type Launched, type Program } from '../../platform/node/processes/launch';
import { endFamily } from '../../platform/node/processes/offspring';
import { after } from '../../platform/node/timers';
import { describeExit, showCommand } from '../../stages/from-command';

const STDERR = { tail: 2048, lines: 10, waitMs: 100 };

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

async function untilSuccess({ command }: Program, { child, errors }: Launched): Promise<void> {
  let stderr = '';
  errors?.setEncoding('utf8').on('error', () => {});
  errors?.on('data', (text: string) => (stderr = (stderr + text).slice(-STDERR.tail)));
  const exit = await new Promise<Parameters<typeof describeExit>[0]>((resolve) => {
    child.on('error', (cause) => resolve({ exitCode: null, signal: null, cause }));
    child.on('exit', (exitCode, signal) => resolve({ exitCode, signal }));
  });
  if (exit.exitCode === 0) return;

  await new Promise<void>((resolve) => after(STDERR.waitMs, resolve));
  const lines = stderr.split(/\r?\n/).filter((line) => line.trim());
  const lastWords = lines.slice(-STDERR.lines).map((line) => `\n  ${printable(line)}`);
  const message = `The command (${showCommand(command)}) ${describeExit(exit)}${lastWords.join('')}`;
  throw codedError('ERR_COMMAND_FAILED', message);
}

// A program that reads its standard input and writes its standard output, as a stage.
import { type Exit, type Program, requirePrograms, RunningCommand } from '#platform/command';
import { after, type Cancel } from '#platform/timers';
import { codedError, invalidType, invalidValue } from '../options/errors';
import { printable, quote, shorten, show } from '../options/show';
import { validateOptions, validateString } from '../options/validate';
import { ignore, type StageListener, type StagePort } from '../ports/port';
import { type AdaptedStage, ADAPTER } from '../ports/stage';
import { toBuffer } from '../sources/bytes';

/** How long the end of the output waits for the exit code, which may say why it came early. */
const EXIT_WAIT_MS = 1000;
/** Completes "the command ...". */
export const HELD_OPEN =
  'exited, but a child process still holds its output open, so the output has no end. Wait for the child, or redirect its output';
const SHOWN = { command: 200, stderrLines: 20, stderrLine: 300 };

export interface CommandOptions {
  /** The folder to run it in. */
  cwd?: string;
  /** Variables to add to the environment. */
  env?: Record<string, string | undefined>;
}

/** Takes over what a stage does about its process: judging how it ended, and stopping it. */
export interface Supervisor {
  started(running: RunningCommand): void;
  exited(exit: Exit): void;
  heldOpen(): void;
}

/**
 * Runs a program, anew each time the stage is used. A string is for the shell, and an array never
 * sees one. A non-zero exit, a signal or a failed start is an `ERR_COMMAND_FAILED`. Node only.
 */
export function fromCommand(
  command: string | readonly string[],
  options?: CommandOptions,
): AdaptedStage {
  const { cwd, env } = validateOptions(options, ['cwd', 'env']);
  if (cwd !== undefined) validateString('cwd', cwd);
  if (env !== undefined && Object(env) !== env) throw invalidType('env', env, 'an object');
  return commandStage({ command: validateCommand(command), cwd, env });
}

/** With a supervisor, the program also shares our standard error. */
export function commandStage(program: Program, supervisor?: Supervisor): AdaptedStage {
  requirePrograms();
  return {
    [ADAPTER]: {
      shape: 'command',
      open: (listener, name, { isUnderCheck = false }) =>
        openCommand(program, { listener, name, isUnderCheck, supervisor }),
    },
  };
}

/** A command as a message shows it. */
export function showCommand(command: Program['command']): string {
  const asWord = (word: string): string => (/^[\w@%+=:,./-]+$/.test(word) ? word : quote(word));
  const text = typeof command === 'string' ? command : command.map(asWord).join(' ');
  return printable(shorten(text, SHOWN.command));
}

/** Completes "the command ...". */
export function describeExit({ exitCode, signal, cause }: Omit<Exit, 'stderr'>): string {
  if (signal) return `was killed by ${signal}`;
  if (exitCode !== null) return `exited with code ${exitCode}`;
  const { code, message } = cause as Error & { code?: string };
  const reason = code === 'ENOENT' ? 'no such program or folder (ENOENT)' : printable(message);
  return `did not start: ${reason}`;
}

function validateCommand(command: unknown): Program['command'] {
  const words: unknown[] = Array.isArray(command) ? [...(command as unknown[])] : [command];
  if (!words.every((word) => typeof word === 'string')) {
    throw invalidType('command', command, 'a string for the shell, or an array of strings');
  }
  if (!words.at(0)?.trim() || words.some((word) => word.includes('\0'))) {
    throw invalidValue('command', command, 'a program and its arguments, with no NUL character');
  }
  return Array.isArray(command) ? words : words[0];
}

interface Use {
  listener: StageListener;
  name: string;
  isUnderCheck: boolean;
  supervisor: Supervisor | undefined;
}

function openCommand(program: Program, use: Use): StagePort {
  const { listener, name, isUnderCheck, supervisor } = use;
  let [hasSucceeded, isEndTold] = [supervisor !== undefined, false];
  let cancelWait: Cancel = ignore;
  let markGone: (stopped: Promise<void> | undefined) => void = ignore;

  const tellEnd = (): void => {
    cancelWait();
    if (!isEndTold) listener.end();
    isEndTold = true;
    if (hasSucceeded) listener.done();
  };
  const settings = {
    isPaced: isUnderCheck,
    sharesStderr: supervisor !== undefined,
    echoesStderr: !isUnderCheck,
  };
  const running = new RunningCommand(program, settings, {
    data: (chunk) => listener.data(chunk),
    drain: () => listener.drain(),
    end: () => (hasSucceeded ? tellEnd() : void (cancelWait = after(EXIT_WAIT_MS, tellEnd))),
    exit(exit) {
      if (supervisor) return supervisor.exited(exit);
      hasSucceeded = exit.exitCode === 0;
      if (hasSucceeded) return running.isOutputOver ? tellEnd() : undefined;
      void stop();
      listener.fail(commandError(program, exit));
    },
    heldOpen() {
      supervisor?.heldOpen();
      const exit = { exitCode: 0, signal: null, stderr: '' };
      listener.fail(commandError(program, exit, HELD_OPEN));
    },
    fail: (error) => listener.fail(error),
  });
  supervisor?.started(running);

  const stop = (): Promise<void> => (cancelWait(), running.stop());
  return {
    gone: new Promise((resolve) => (markGone = resolve)),
    pause: () => running.pause(),
    resume: () => running.resume(),
    write(chunk) {
      const bytes = toBuffer(chunk);
      if (bytes) return running.write(bytes);
      const message = `${name} is a program, and takes only bytes and strings; got ${show(chunk)}`;
      listener.fail(codedError('ERR_INVALID_ARG_TYPE', message));
      return false;
    },
    end: () => running.end(),
    isClosing: () => !hasSucceeded,
    backlog: () => running.backlog(),
    interrupt: () => stop().then(() => 'untold'),
    release() {
      running.pause();
      markGone(supervisor ? undefined : stop());
    },
  };
}

/** The message ends with the last lines of standard error, where a traceback names its exception. */
export function commandError({ command }: Program, exit: Exit, words = describeExit(exit)): Error {
  const { exitCode, signal, stderr, cause } = exit;
  const lastWords = stderr
    .split(/\r?\n/)
    .filter((line) => line.trim())
    .slice(-SHOWN.stderrLines)
    .map((line) => `\n  ${printable(shorten(line.replaceAll('\t', '    '), SHOWN.stderrLine))}`);
  const message = `The command (${showCommand(command)}) ${words}${lastWords.join('')}`;
  const error = codedError('ERR_COMMAND_FAILED', message, cause ? { cause } : undefined);
  return Object.assign(error, { exitCode, signal, stderr });
}

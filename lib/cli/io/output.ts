// Writes go straight to the descriptors. For a file, `process.stdout` takes a write that a full
// disk has cut short for a whole one.
import { writeSync } from 'node:fs';
import { isatty } from 'node:tty';
import { codeOf, ioError } from '../failure';

export const STDOUT = 1;
export const STDERR = 2;
export const TO_STDOUT = 'write to standard output';

const COLOURS = { red: 31, green: 32 };
const WAIT_MS = { first: 0.05, longest: 20 };

/** Gives how many bytes were taken: none if the descriptor does not block and is full. */
export function writeSome(fd: number, bytes: Uint8Array, from: number, action = TO_STDOUT): number {
  try {
    return writeSync(fd, bytes, from);
  } catch (error) {
    if (codeOf(error) === 'EAGAIN') return 0;
    throw ioError(action, error);
  }
}

export function writeAll(fd: number, bytes: Uint8Array, action?: string): void {
  for (let at = 0, wait = WAIT_MS.first; at < bytes.length;) {
    const taken = writeSome(fd, bytes, at, action);
    at += taken;
    if (taken === 0) Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, wait);
    wait = taken === 0 ? Math.min(2 * wait, WAIT_MS.longest) : WAIT_MS.first;
  }
}

/** A reader that has had enough is no error. */
export function ignoreClosedPipe(error: unknown): void {
  if (codeOf(error) !== 'EPIPE' && codeOf(error) !== 'ECONNRESET') throw error;
}

/** Text for standard output. */
export function print(text: string): void {
  try {
    writeAll(STDOUT, Buffer.from(text));
  } catch (error) {
    ignoreClosedPipe(error);
  }
}

/** A line for standard error. */
export function say(text: string): void {
  try {
    writeAll(STDERR, Buffer.from(`${text}\n`));
  } catch {
    // There is nowhere left to say so, and the exit code still tells the outcome.
  }
}

export function approve(text: string): void {
  say(`${paint('green', 'ok')}: ${text}`);
}

export function complain(label: 'error' | 'FAILED', text: string): void {
  say(`${paint('red', label)}: ${text}`);
}

export function note(text: string): void {
  say(`note: ${text}`);
}

function paint(colour: keyof typeof COLOURS, text: string): string {
  const { NO_COLOR, TERM } = process.env;
  const isPlain = NO_COLOR || TERM === 'dumb' || !isatty(STDERR);
  return isPlain ? text : `\x1b[${COLOURS[colour]}m${text}\x1b[39m`;
}

// One life of a program that reads its standard input and writes its standard output.
import { Buffer } from 'node:buffer';
import type { Readable } from 'node:stream';
import { Launch, type Launched, type Manner, type Program } from './processes/launch';
import { after, type Cancel, nextTurn } from './timers';

export type { Program } from './processes/launch';

/** How long the output of a program that has exited may stay open and silent. */
const LINGER = { looks: 8, ms: 250 };
/** How long the standard error of one that has failed may stay open. */
const LAST_WORDS_MS = 100;
export const STDERR_TAIL = 16 * 1024;

export interface Exit {
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  /** Why it did not start. */
  cause?: unknown;
  /** The end of its standard error, unless it shared ours. */
  stderr: string;
}

export interface CommandSettings extends Manner {
  /** Its standard error is also copied to ours. */
  echoesStderr?: boolean;
}

/** Hears nothing while the program is being started, and nothing after `stop()`. */
export interface CommandListener {
  data(chunk: Buffer): void;
  drain(): void;
  /** The output is over. This may come before `exit` or after it. */
  end(): void;
  exit(exit: Exit): void;
  /** In place of `end`: it has exited, and a process that it left holds its output open. */
  heldOpen(): void;
  /** In place of `end`: its output could not be read. */
  fail(error: unknown): void;
}

/** Throws where programs cannot be run. */
export function requirePrograms(): void {}

/** Its output starts paused. It holds the process until it is stopped. */
export class RunningCommand {
  isOutputOver = false;
  #listener: CommandListener | undefined;
  #launch: Launch | undefined;
  #launched: Launched | undefined;
  #stopping: Promise<void> | undefined;
  #isPaused = true;
  #chunks = 0;
  #stderr = Buffer.alloc(0);
  readonly #waits: Cancel[] = [];

  constructor(program: Program, settings: CommandSettings, listener: CommandListener) {
    this.#listener = listener;
    const onFailedStart = (cause: unknown): void =>
      this.#onExit({ exitCode: null, signal: null, cause });
    try {
      this.#launch = new Launch(settings);
      this.#launched = this.#launch.start(program, () => this.#listener?.drain());
      const { child, output, errors } = this.#launched;
      child.on('error', onFailedStart);
      child.on('exit', (exitCode, signal) => this.#onExit({ exitCode, signal }));
      this.#readOutput(output);
      if (errors) this.#readErrors(errors, settings.echoesStderr === true);
    } catch (error) {
      nextTurn(() => (onFailedStart(error), this.#endOutput()));
    }
  }

  /** Gives false to ask for a pause until `drain`. */
  write(chunk: Uint8Array): boolean {
    return this.#launched?.inlet.write(chunk) ?? true;
  }

  end(): void {
    this.#launched?.inlet.end();
  }

  backlog(): number {
    return this.#launched?.inlet.backlog() ?? 0;
  }

  pause(): void {
    this.#isPaused = true;
    this.#launched?.output.pause();
  }

  resume(): void {
    this.#isPaused = false;
    this.#launched?.output.resume();
  }

  /** Closes both pipes, as a shell does once the rest of the pipeline is over. */
  hangUp(): void {
    this.#launched?.inlet.close();
    this.#launched?.output.destroy();
  }

  /** Resolves once nothing is left of the program, or of what it started. */
  stop(): Promise<void> {
    this.#listener = undefined;
    for (const cancel of this.#waits.splice(0)) cancel();
    return (this.#stopping ??= Promise.resolve(this.#launch?.end()));
  }

  #readOutput(output: Readable): void {
    output.pause();
    output.on('error', (error) => this.#listener?.fail(error));
    output.on('end', () => this.#endOutput());
    output.on('data', (chunk: Buffer) => {
      this.#chunks++;
      // Node resumes the streams of a child that has exited.
      if (this.#isPaused) output.pause();
      if (!this.isOutputOver) this.#listener?.data(chunk);
    });
  }

  #readErrors(errors: Readable, isEchoed: boolean): void {
    errors.on('error', () => {});
    errors.on('data', (chunk: Buffer) => {
      this.#stderr = Buffer.concat([this.#stderr, chunk]).subarray(-STDERR_TAIL);
      if (isEchoed) process.stderr.write(chunk);
    });
  }

  #endOutput(): void {
    if (this.isOutputOver) return;
    this.isOutputOver = true;
    this.#listener?.end();
  }

  #onExit(exit: Omit<Exit, 'stderr'>): void {
    if (!this.#listener) return;
    this.#watchForHolder(0);
    const errors = this.#launched?.errors;
    let isTold = false;
    const tell = (): void => {
      if (!isTold) this.#listener?.exit({ ...exit, stderr: this.#stderr.toString() });
      isTold = true;
    };
    if (exit.exitCode === 0 || !errors || errors.destroyed) return tell();
    errors.on('close', tell);
    // One more turn, so that what came while this process was kept waiting is read first.
    this.#waits.push(after(LAST_WORDS_MS, () => nextTurn(tell)));
  }

  #watchForHolder(silentLooks: number): void {
    if (this.isOutputOver) return;
    if (silentLooks === LINGER.looks) return this.#listener?.heldOpen();
    const seen = this.#chunks;
    const look = (): void =>
      this.#watchForHolder(seen === this.#chunks && !this.#isPaused ? silentLooks + 1 : 0);
    this.#waits.push(after(LINGER.ms, look));
  }
}

import { Duplex } from 'node:stream';
import { printable, shorten } from '../../options/show';
import { describeError } from '../failure';
import { launch, type Launched } from './launch';

/** How long the output of a command that has exited may stay open and silent. */
const LINGER = { looks: 8, ms: 250 };
const SHOWN_LENGTH = 200;

/** How a command ended badly. It is part of what `--json` prints. */
export interface CommandFailure {
  command: string;
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  message: string;
}

/** A shell command as a stage. Destroying the stage leaves the process alone. */
export class CommandStage extends Duplex {
  readonly label: string;
  /** Settles when the shell has exited, or could not start. */
  readonly exited: Promise<void>;
  failure: CommandFailure | undefined;
  isOutputOver = false;
  /** Whether it left a process behind that kept its output open. */
  wasHeldOpen = false;
  readonly #process: Launched;
  #chunks = 0;

  constructor(command: string, index: number, badge: number | 'ignore') {
    super();
    this.label = `command ${index + 1} (${printable(shorten(command, SHOWN_LENGTH))})`;
    this.#process = launch(command, badge);
    const { child, input, output } = this.#process;
    this.exited = new Promise((resolve) => {
      const settle = (
        exitCode: number | null,
        signal: NodeJS.Signals | null,
        how: string,
      ): void => {
        const message = `${this.label} ${how}`;
        if (exitCode !== 0) this.failure = { command, exitCode, signal, message };
        this.#endWhenSilent();
        resolve();
      };
      child.on('error', (error) => settle(null, null, `did not start: ${describeError(error)}`));
      child.on('exit', (code, signal) =>
        settle(code, signal, signal ? `was killed by ${signal}` : `exited with code ${code}`),
      );
    });
    // A command may stop reading. Its exit code and its output say whether that was wrong.
    input.on('error', () => {});
    output.on('error', () => this.#endOutput());
    output.on('end', () => this.#endOutput());
    output.on('data', (chunk: Buffer) => {
      this.#chunks++;
      if (this.destroyed || this.isOutputOver || !this.push(chunk)) output.pause();
    });
  }

  get pid(): number | undefined {
    return this.#process.child.pid;
  }

  /** Closes both pipes, as a shell does once the rest of the pipeline is over. */
  hangUp(): void {
    this.#process.input.destroy();
    this.#process.output.destroy();
  }

  override _read(): void {
    this.#process.output.resume();
  }

  override _write(chunk: Buffer, _encoding: string, done: () => void): void {
    this.#process.input.write(chunk, () => done());
  }

  override _final(done: () => void): void {
    // Every write has completed, and only closing a pipe ends it.
    this.#process.input.destroy();
    done();
  }

  #endOutput(): void {
    if (!this.isOutputOver) this.push(null);
    this.isOutputOver = true;
  }

  #endWhenSilent(): void {
    let [seen, silentLooks] = [this.#chunks, 0];
    const timer = setInterval(() => {
      const isSilent = seen === this.#chunks && !this.#process.output.isPaused();
      [seen, silentLooks] = [this.#chunks, isSilent ? silentLooks + 1 : 0];
      if (!this.isOutputOver && silentLooks < LINGER.looks) return;
      clearInterval(timer);
      this.wasHeldOpen = !this.isOutputOver;
      this.#endOutput();
    }, LINGER.ms);
  }
}

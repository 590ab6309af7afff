// Starts a program in a session of its own, on real pipes where there are any.
import type { ChildProcess } from 'node:child_process';
import { closeSync } from 'node:fs';
import type { Readable, Writable } from 'node:stream';
import { isMainThread } from 'node:worker_threads';
import { loadBuiltin, realProcess } from '../runtime';
import { after, type Cancel, now } from '../timers';
import { takeCustody } from './custody';
import {
  flowingInlet,
  type Inlet,
  type InletListener,
  PacedInlet,
  pipeCarrier,
  timedCarrier,
} from './inlet';
import { BADGE_FD, openBadge } from './offspring';
import { type Pipe, takePipes } from './pipes';
import { polledCarrier, polledOutput } from './polling';

const KNOCK_MS = 10;
/** A process that even SIGKILL does not end is not waited for. */
const REAP_MS = 1000;

export interface Program {
  /** A string is for the shell. */
  command: string | readonly string[];
  cwd?: string;
  env?: Record<string, string | undefined>;
}

export interface Manner {
  /** Each chunk gets a read of its own, and another such program is likely to follow. */
  isPaced?: boolean;
  /** It writes to our own standard error, and `errors` is undefined. */
  sharesStderr?: boolean;
}

export interface Launched {
  child: ChildProcess;
  inlet: Inlet;
  output: Readable;
  errors: Readable | undefined;
}

type Ends = [read: number, write: number];

/** What one start holds, from before it until nothing of the program is left. */
export class Launch {
  readonly #startedAt = now();
  readonly #custody = takeCustody();
  readonly #badge = openBadge();
  readonly #pipes: Pipe[] | undefined;
  /** Descriptors that no stream has taken over. */
  readonly #loose = new Set<number>();
  #launched: Launched | undefined;
  #reaped: Promise<unknown> | undefined;
  #cancelKnock: Cancel | undefined;

  constructor(private readonly manner: Manner) {
    this.#pipes = takePipes(manner.sharesStderr ? 2 : 3);
  }

  /** Throws, or the child emits `error`, if it cannot be started. */
  start(program: Program, onDrain: () => void): Launched {
    const [input, output, errors] = this.#pipes?.map((pipe) => this.#openEnds(pipe)) ?? [];
    const stderr = this.manner.sharesStderr ? 'inherit' : errors?.[1];
    const child = this.#spawn(program, [input?.[0], output?.[1], stderr]);
    const listener = { drain: onDrain, closed: () => this.#keepKnocking() };
    this.#launched = {
      child,
      inlet: this.#openInlet(child, input, listener),
      output: output ? this.#openOutput(output[0]) : (child.stdout as Readable),
      errors: errors ? this.#openOutput(errors[0]) : (child.stderr ?? undefined),
    };
    this.#closeLoose();
    return this.#launched;
  }

  /** Ends the program and all that it started, and frees the rest. Call it once. */
  async end(): Promise<void> {
    const { child, inlet, output, errors } = this.#launched ?? {};
    // The signal goes first, so that the program does not take the closed pipe for a proper end.
    const ending = this.#custody.end(this.#startedAt);
    if (realProcess.platform === 'win32') child?.kill();
    inlet?.close();
    const streams = [output, errors].flatMap((stream) => stream?.destroy() ?? []);
    this.#closeLoose();
    await ending;
    if (child?.exitCode === null && child.signalCode === null) await this.#untilReaped();
    await Promise.all(streams.filter(({ closed }) => !closed).map(untilClosed));
    this.#cancelKnock?.();
    this.#badge?.close();
    for (const pipe of this.#pipes?.splice(0) ?? []) pipe.giveBack();
    await this.#custody.leave(this.manner.isPaced === true);
  }

  #spawn(
    { command, cwd, env }: Program,
    streams: (number | 'inherit' | undefined)[],
  ): ChildProcess {
    const [file, ...args] = typeof command === 'string' ? [command] : command;
    const gap = Array<'ignore'>(BADGE_FD - streams.length).fill('ignore');
    const child = loadBuiltin('node:child_process').spawn(file, args, {
      cwd,
      // Under Jest, the variables that a test has set are only in its copy of `process`.
      env: { ...process.env, ...env },
      shell: typeof command === 'string',
      detached: realProcess.platform !== 'win32',
      windowsHide: true,
      stdio: [
        ...streams.map((fd) => fd ?? 'pipe'),
        ...(this.#badge ? [...gap, this.#badge.fd] : []),
      ],
    });
    this.#reaped = new Promise((resolve) => child.on('exit', resolve).on('error', resolve));
    if (child.pid) this.#custody.admit({ leader: child.pid, badge: this.#badge?.path });
    return child;
  }

  #openEnds(pipe: Pipe): Ends {
    const read = pipe.openReader();
    this.#loose.add(read);
    const write = pipe.openWriter();
    this.#loose.add(write);
    return [read, write];
  }

  #openInlet(child: ChildProcess, ends: Ends | undefined, listener: InletListener): Inlet {
    const { isPaced } = this.manner;
    if (!ends || !this.#pipes) {
      const stdin = child.stdin as Writable;
      return isPaced
        ? new PacedInlet(timedCarrier(stdin), listener)
        : flowingInlet(stdin, listener);
    }
    const fd = ends[1];
    this.#loose.delete(fd);
    if (isPaced) return new PacedInlet(pipeCarrier(this.#pipes[0], fd), listener);
    if (!isMainThread) return new PacedInlet(polledCarrier(fd), listener);
    return flowingInlet(socketOn(fd, 'write'), listener);
  }

  #openOutput(fd: number): Readable {
    this.#loose.delete(fd);
    return isMainThread ? socketOn(fd, 'read') : polledOutput(fd);
  }

  #closeLoose(): void {
    for (const fd of this.#loose) closeSync(fd);
    this.#loose.clear();
  }

  /** Opening a named pipe waits for a writer, so a program that opens its input late needs a visit. */
  #keepKnocking(): void {
    if (this.#pipes?.at(0)?.knock())
      this.#cancelKnock = after(KNOCK_MS, () => this.#keepKnocking());
  }

  #untilReaped(): Promise<void> {
    return new Promise((resolve) => {
      const cancel = after(REAP_MS, resolve);
      void this.#reaped?.then(() => (cancel(), resolve()));
    });
  }
}

function socketOn(fd: number, use: 'read' | 'write'): Readable & Writable {
  const { Socket } = loadBuiltin('node:net');
  return new Socket({ fd, readable: use === 'read', writable: use === 'write' });
}

function untilClosed(stream: Readable): Promise<unknown> {
  return new Promise((resolve) => stream.on('close', resolve));
}

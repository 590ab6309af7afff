import type { Socket } from 'node:net';
import { after, type Cancel } from '#platform/timers';
import { Flow } from './flow';
import { handover } from './handover';

/** After both directions have ended, how long a side may go on sending into a truncation. */
const LINGER_MS = 1000;

export type Direction = 'up' | 'down';

/** What has happened on one connection so far. */
export interface ProxyConnection {
  /** The bytes passed on to the server. */
  up: number;
  /** The bytes passed on to the client. */
  down: number;
  state: 'open' | 'closed' | 'reset';
  /** What caused the reset, or `ERR_OFFSET_NOT_REACHED` if it ended before a condition's offset. */
  error?: unknown;
}

/** A client and a server, joined by a flow each way. Each direction ends by itself; a reset ends both. */
export class Connection {
  readonly record: ProxyConnection = { up: 0, down: 0, state: 'open' };
  /** Resolves once both sockets are closed and nothing of the stages is left. */
  readonly gone: Promise<void>;
  readonly #sockets: Socket[];
  readonly #flows: Record<Direction, Flow>;
  readonly #isAbrupt: boolean;
  #cancelLinger: Cancel | undefined;

  /** An abrupt reset does not wait for the bytes before it to be read. */
  constructor(client: Socket, server: Socket, isAbrupt: boolean) {
    this.#isAbrupt = isAbrupt;
    this.#sockets = [client, server];
    this.#flows = {
      up: this.#flowOf('up', client, server),
      down: this.#flowOf('down', server, client),
    };
    for (const socket of this.#sockets) socket.on('finish', () => this.#lingerOnceEnded());
    this.gone = this.#tidyOnceClosed();
  }

  /** If the stages cannot be had, it resets the connection and throws. */
  start(stagesFor: (direction: Direction) => readonly unknown[]): void {
    const { up, down } = this.#flows;
    try {
      up.add(stagesFor('up'));
      down.add(stagesFor('down'));
    } catch (error) {
      void this.#reset('down', error);
      throw error;
    }
    up.start();
    down.start();
  }

  destroy(): void {
    for (const socket of this.#sockets) socket.destroy();
  }

  #flowOf(direction: Direction, source: Socket, sink: Socket): Flow {
    return new Flow(`the result of ${direction}()`, source, sink, {
      passed: (length) => (this.record[direction] += length),
      fail: (error) => void this.#reset(direction, error),
      missed: (error) => (this.record.error ??= error),
    });
  }

  async #reset(direction: Direction, error: unknown): Promise<void> {
    if (this.record.state !== 'open') return;
    Object.assign(this.record, { state: 'reset', error });
    const failed = this.#flows[direction];
    void this.#flows[direction === 'up' ? 'down' : 'up'].stop();
    if (!this.#isAbrupt) await handover(failed.sink, () => failed.backlog());
    for (const socket of this.#sockets) {
      // Node can reset only a socket that is connected, and that has not sent its end.
      if (socket.connecting || socket.writableEnded || socket.destroyed) socket.destroy();
      else socket.resetAndDestroy();
    }
  }

  #lingerOnceEnded(): void {
    if (!this.#sockets.every((socket) => socket.writableFinished)) return;
    if (this.record.state === 'open') this.record.state = 'closed';
    this.#cancelLinger ??= after(LINGER_MS, () => this.destroy());
  }

  async #tidyOnceClosed(): Promise<void> {
    await Promise.all(
      this.#sockets.map((socket) => new Promise((resolve) => socket.on('close', resolve))),
    );
    this.#cancelLinger?.();
    if (this.record.state === 'open') this.record.state = 'closed';
    await Promise.all(Object.values(this.#flows).map((flow) => flow.stop()));
  }
}

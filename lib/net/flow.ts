import type { Socket } from 'node:net';
import { ScriptedStream } from '../conditions/condition';
import { Chain } from '../ports/chain';
import { chunkBytes } from '../ports/chunks';
import { openStage } from '../ports/open';
import { ignore, type StageListener } from '../ports/port';
import { copyOf } from '../sources/bytes';

export interface FlowListener {
  /** So many more bytes have come out of the stages. */
  passed(length: number): void;
  /** A stage failed, or the source did. */
  fail(error: unknown): void;
  /** The connection was too short for a condition, which therefore did nothing. */
  missed(error: unknown): void;
}

/** One direction of a proxied connection: from a socket, through stages, into the other socket. */
export class Flow {
  readonly sink: Socket;
  readonly #name: string;
  readonly #source: Socket;
  readonly #listener: FlowListener;
  readonly #chain: Chain;
  readonly #conditions: ScriptedStream[] = [];
  /** The stages from this one on can still deliver what they hold. */
  #firstLive = 0;
  #isStopped = false;

  constructor(name: string, source: Socket, sink: Socket, listener: FlowListener) {
    this.sink = sink;
    this.#name = name;
    this.#source = source;
    this.#listener = listener;
    this.#chain = new Chain({
      link: (chunk) => chunk,
      data: (chunk) => this.#deliver(chunk),
      end: () => this.#end(),
      drain: (index) => index === 0 && source.resume(),
      done: ignore,
      fail: (error, index) => {
        this.#firstLive = Math.max(this.#firstLive, index + 1);
        listener.fail(error);
      },
    });
    source.on('error', (error) => listener.fail(error));
  }

  /** Throws if one of them is no stage, or has been used. */
  add(stages: readonly unknown[]): void {
    for (const [index, stage] of stages.entries()) {
      const name = stages.length > 1 ? `stage ${index + 1} of ${this.#name}` : this.#name;
      this.#chain.add((listener) => openStage(stage, name, this.#forgivingMisses(listener)));
      if (stage instanceof ScriptedStream) this.#conditions.push(stage);
    }
  }

  start(): void {
    const source = this.#source;
    const isOpen = (): boolean => !this.#isStopped && this.#firstLive === 0;
    source.on('data', (chunk: Buffer) => {
      if (isOpen() && !this.#chain.write(this.#copiedForStages(chunk))) source.pause();
    });
    source.on('end', () => isOpen() && this.#chain.end());
    this.sink.on('drain', () => this.#outlet.resume());
    this.#outlet.resume();
    this.#chain.start();
  }

  /** How much is still on its way to the sink's side, within this process. */
  backlog(): number {
    const live = this.#chain.links.slice(this.#firstLive);
    return live.reduce((sum, { port }) => sum + port.backlog(), this.sink.writableLength);
  }

  /** Passes nothing more. Resolves once nothing of the stages is left. */
  async stop(): Promise<void> {
    this.#isStopped = true;
    this.#firstLive = Infinity;
    this.#source.pause();
    this.#chain.release();
    // A connection that is kept alive, or cut off, never gives its conditions an end.
    const miss = this.#conditions.map((condition) => condition.errorForEndingHere()).find(isMiss);
    if (miss) this.#listener.missed(miss);
    for (const { port } of this.#chain.links) await port.gone;
  }

  /** What the sink's backpressure acts on. */
  get #outlet(): { pause(): unknown; resume(): unknown } {
    return this.#chain.links.at(-1)?.port ?? this.#source;
  }

  /** The source may refill a buffer that a stage still holds, and a stage one that the sink holds. */
  #copiedForStages(bytes: Buffer): Buffer {
    return this.#chain.links.length > 0 ? copyOf(bytes) : bytes;
  }

  #deliver(chunk: unknown): void {
    try {
      const bytes = this.#copiedForStages(chunkBytes(chunk, this.#name));
      this.#listener.passed(bytes.length);
      if (!this.sink.write(bytes)) this.#outlet.pause();
    } catch (error) {
      this.#listener.fail(error);
      void this.stop();
    }
  }

  /** After a truncation the rest is read and dropped: closing on unread bytes would be a reset. */
  #end(): void {
    this.sink.end();
    this.#isStopped = true;
    this.#source.resume();
  }

  /** One rule serves connections of any length, so to end before an offset is just to end. */
  #forgivingMisses(listener: StageListener): StageListener {
    let hasMissed = false;
    const fail = (error: unknown): void => {
      if (hasMissed) return;
      hasMissed = isMiss(error);
      if (!hasMissed) return listener.fail(error);
      this.#listener.missed(error);
      listener.end();
    };
    return { ...listener, fail };
  }
}

function isMiss(error: unknown): boolean {
  return (error as { code?: unknown } | undefined)?.code === 'ERR_OFFSET_NOT_REACHED';
}

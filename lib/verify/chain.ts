import { codedError } from '../options/errors';
import { classNameOf, formatCount, formatNumber, printable, shorten } from '../options/show';
import { toBuffer } from '../sources/bytes';
import { openReadable, openStage } from '../streams/open';
import type { OutputListener, OutputPort, StageListener, StagePort } from '../streams/port';
import { withRests } from '../streams/resting';
import { watchForStall } from '../streams/stall';
import type { Feed } from './run';

/** A stage, and what has been seen of it. */
interface Link {
  name: string;
  port: StagePort;
  bytesIn: number;
  bytesOut: number;
  isFull: boolean;
  isInputEnded: boolean;
  isOutputEnded: boolean;
  isDone: boolean;
}

/** A readable that is piped through stages, with backpressure, and watched for a stall. */
export class Chain implements Feed {
  readonly name: string;
  readonly #links: Link[] = [];
  readonly #listener: OutputListener;
  readonly #source: OutputPort;
  #stopWatching: (() => void) | undefined;
  #onDone: (() => void) | undefined;
  #events = 0;
  #isStarted = false;
  #isPaused = false;

  constructor(
    openSource: () => unknown,
    stages: readonly unknown[],
    listener: OutputListener,
    timeout: number | undefined,
  ) {
    this.#listener = listener;
    try {
      for (const [index, stage] of stages.entries()) this.#links.push(this.#link(stage, index));
    } catch (error) {
      for (const { port } of this.#links) port.release();
      throw error;
    }
    this.name = this.#links.at(-1)?.name ?? 'the source';
    this.#source = openReadable(openSource(), 'the source', this.#inputOf(0));
    if (timeout === undefined) return;
    const progress = (): string => [this.#events, ...this.#links.map(backlogOf)].join();
    this.#stopWatching = watchForStall(timeout, progress, () =>
      listener.fail(this.#stallError(timeout)),
    );
  }

  pause(): void {
    this.#isPaused = true;
    this.#outputBefore(this.#links.length).pause();
  }

  resume(): void {
    this.#isPaused = false;
    const first = this.#isStarted ? this.#links.length : 0;
    this.#isStarted = true;
    // From the end backwards, so that no stage gets input before it is being read.
    for (let index = this.#links.length; index >= first; index--) {
      this.#outputBefore(index).resume();
    }
  }

  release(): void {
    this.#stopWatching?.();
    this.#source.release();
    for (const { port } of this.#links) port.release();
  }

  whenDone(callback: () => void): void {
    this.#stopWatching?.();
    this.#onDone = callback;
    if (this.#links.every((link) => link.isDone)) callback();
  }

  #link(stage: unknown, index: number): Link {
    const name = nameOf(stage, index);
    const next = this.#inputOf(index + 1);
    const listener: StageListener = {
      ...next,
      end: () => {
        link.isOutputEnded = true;
        next.end();
      },
      drain: () => {
        this.#events++;
        link.isFull = false;
        this.#outputBefore(index).resume();
      },
      done: () => {
        link.isDone = true;
        if (this.#onDone) this.whenDone(this.#onDone);
      },
    };
    const port = withRests(listener, (resting) => openStage(stage, name, resting));
    const flags = { isFull: false, isInputEnded: false, isOutputEnded: false, isDone: false };
    const link: Link = { name, port, bytesIn: 0, bytesOut: 0, ...flags };
    return link;
  }

  /** Where output goes that is meant for the stage at `index`, or after the last, for the judge. */
  #inputOf(index: number): OutputListener {
    return {
      data: (chunk) => {
        const [from, to] = [this.#links[index - 1], this.#links[index]] as (Link | undefined)[];
        const length = ArrayBuffer.isView(chunk) ? chunk.byteLength : toBuffer(chunk)?.length;
        if (length !== 0) this.#events++;
        if (from) from.bytesOut += length ?? 0;
        if (!to) return this.#listener.data(chunk);
        to.bytesIn += length ?? 0;
        if (to.port.write(chunk)) return;
        to.isFull = true;
        this.#outputBefore(index).pause();
      },
      end: () => {
        const to = this.#links.at(index);
        this.#events++;
        if (!to) return this.#listener.end();
        to.isInputEnded = true;
        to.port.end();
      },
      fail: (error) => this.#listener.fail(error),
    };
  }

  #outputBefore(index: number): OutputPort {
    return index === 0 ? this.#source : this.#links[index - 1].port;
  }

  /** The last stage that has something to do is the stuck one: those before it wait for it. */
  #stallError(timeout: number): Error {
    const owesOutput = (link: Link): boolean =>
      !link.isOutputEnded && (link.isFull || link.isInputEnded || backlogOf(link) > 0);
    const index = this.#isPaused ? -1 : this.#links.findLastIndex(owesOutput);
    const link = this.#links[index] as Link | undefined;
    const place = link
      ? `${link.name}, which was given ${formatCount(link.bytesIn, 'byte')}` +
        `${link.isInputEnded ? ' and the end of its input' : ''}` +
        ` and has put out ${formatCount(link.bytesOut, 'byte')}`
      : 'the source';
    const message = `No progress for ${formatNumber(timeout)} ms: the data stopped at ${place}`;
    return Object.assign(codedError('ERR_STREAM_TIMEOUT', message), link && { stage: index + 1 });
  }
}

function backlogOf(link: Link): number {
  return link.port.backlog();
}

function nameOf(stage: unknown, index: number): string {
  const kind =
    typeof stage === 'function'
      ? printable(shorten(String(stage.name), 60))
      : typeof stage === 'object' && stage !== null && classNameOf(stage);
  return kind && kind !== 'Object' ? `stage ${index + 1} (${kind})` : `stage ${index + 1}`;
}

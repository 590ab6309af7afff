import { after, type Cancel } from '#platform/timers';
import { formatCount } from '../options/show';
import { toBuffer } from '../sources/bytes';
import { Chain, type Link, type OpenPort } from '../ports/chain';
import { CLOSE_LIMIT_MS, neverClosed, WIND_DOWN_MS } from '../ports/node-closing';
import { openReadable } from '../ports/open';
import type { OutputListener, OutputPort } from '../ports/port';
import { withRests } from '../ports/resting';
import { watchForStall } from '../ports/stall';
import { type Feed, timeoutError } from './run';

export interface StageOpener {
  /** What error messages call the stage. */
  name: string;
  open: OpenPort;
}

/** A readable that is piped through stages, and watched for a stall. */
export class StageFeed implements Feed {
  readonly name: string;
  readonly #names: string[];
  readonly #chain: Chain;
  readonly #source: OutputPort;
  readonly #output: OutputPort;
  /** The bytes that have gone into each stage, and then those that have come out of the last. */
  readonly #bytes: number[];
  #stopWatching: Cancel | undefined;
  #onDone: (() => void) | undefined;
  #events = 0;
  #isStarted = false;
  #isPaused = false;

  constructor(
    openSource: () => unknown,
    stages: readonly StageOpener[],
    private readonly listener: OutputListener,
    private readonly timeout: number | undefined,
  ) {
    this.#names = stages.map(({ name }) => name);
    this.name = this.#names.at(-1) ?? 'the source';
    this.#bytes = Array<number>(stages.length + 1).fill(0);
    this.#chain = this.#openChain(stages, listener);
    this.#source = openReadable(openSource(), 'the source', {
      data: (chunk) => {
        if (!this.#chain.write(this.#count(chunk, 0))) this.#source.pause();
      },
      end: () => this.#chain.end(),
      fail: (error) => listener.fail(error),
    });
    this.#output = this.#chain.links.at(-1)?.port ?? this.#source;
    if (timeout === undefined || timeout === Infinity) return;
    this.#stopWatching = watchForStall(
      timeout,
      () => this.#progress(),
      () => listener.fail(this.#stallError(timeout)),
    );
  }

  pause(): void {
    this.#isPaused = true;
    this.#output.pause();
  }

  resume(): void {
    const isFirst = !this.#isStarted;
    this.#isStarted = true;
    this.#isPaused = false;
    this.#output.resume();
    if (!isFirst || this.#output === this.#source) return;
    this.#chain.start();
    this.#source.resume();
  }

  release(): void {
    this.#stopWatching?.();
    this.#source.release();
    this.#chain.release();
  }

  whenDone(callback: () => void): void {
    this.#stopWatching?.();
    this.#onDone = callback;
    if (this.#chain.isDone) callback();
    else this.#windDown(0);
  }

  /** Waits for the stages that are known to be closing. One that was left unread never finishes. */
  #windDown(waited: number): void {
    const limit = Math.max(this.timeout ?? CLOSE_LIMIT_MS, WIND_DOWN_MS);
    const ms = Math.min(WIND_DOWN_MS, limit - waited);
    this.#stopWatching = after(ms, () => {
      const index = this.#chain.links.findIndex(isClosing);
      if (index < 0) return this.#onDone?.();
      if (waited + ms < limit) return this.#windDown(waited + ms);
      const error = neverClosed(this.#names[index], limit);
      this.listener.fail(Object.assign(error, { stage: index + 1 }));
    });
  }

  #openChain(stages: readonly StageOpener[], listener: OutputListener): Chain {
    const chain = new Chain({
      link: (chunk, from) => this.#count(chunk, from + 1),
      data: (chunk) => listener.data(this.#count(chunk, stages.length)),
      end: () => listener.end(),
      drain: (index) => {
        this.#events++;
        if (index === 0) this.#source.resume();
      },
      done: () => {
        if (chain.isDone) this.#onDone?.();
      },
      fail: (error) => listener.fail(error),
    });
    for (const { open } of stages) chain.add((heard) => withRests(heard, open));
    return chain;
  }

  /** Notes a chunk on its way to the stage at `index`, and gives it back. */
  #count(chunk: unknown, index: number): unknown {
    const length = ArrayBuffer.isView(chunk) ? chunk.byteLength : toBuffer(chunk)?.length;
    if (length !== 0) this.#events++;
    this.#bytes[index] += length ?? 0;
    return chunk;
  }

  #progress(): string {
    const ends = this.#chain.links.map((link) => [link.isInputEnded, link.isOutputEnded]);
    return `${this.#events} ${this.#chain.backlog()} ${ends.join()}`;
  }

  /** The last stage that has something to do is the stuck one: those before it wait for it. */
  #stallError(timeout: number): Error {
    const { links } = this.#chain;
    const index = this.#isPaused ? -1 : links.findLastIndex(owesOutput);
    const link = links[index] as Link | undefined;
    const place = link
      ? `${this.#names[index]}, which was given ${formatCount(this.#bytes[index], 'byte')}` +
        `${link.isInputEnded ? ' and the end of its input' : ''}` +
        ` and has put out ${formatCount(this.#bytes[index + 1], 'byte')}`
      : 'the source';
    return Object.assign(timeoutError(timeout, place), link && { stage: index + 1 });
  }
}

function isClosing({ port, isOutputEnded, isDone }: Link): boolean {
  return isOutputEnded && !isDone && port.isClosing?.() === true;
}

function owesOutput({ port, isFull, isInputEnded, isOutputEnded }: Link): boolean {
  return !isOutputEnded && (isFull || isInputEnded || port.backlog() > 0);
}

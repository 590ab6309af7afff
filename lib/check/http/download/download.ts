// One request to a download route, whose body is decoded and compared as it arrives.
import { createBrotliDecompress, createGunzip, createInflate } from 'node:zlib';
import type { Transform } from 'node:stream';
import type { Recipe } from '../../../sources/recipe';
import { Comparison } from '../comparison';
import type { HttpFault } from '../fault';
import type { Exchange, Fields, Site } from '../site';
import type { Answer } from '../wire/answer';
import type { Connection } from '../wire/connection';

export interface Wish {
  readonly method: 'GET' | 'HEAD';
  readonly headers: Fields;
  readonly size: number;
  /** What the body of this answer must be, if it must be anything. */
  expected(answer: Answer): Recipe | undefined;
  onChunk?(): void;
}

const DECODERS = new Map<string, () => Transform>([
  ['gzip', createGunzip],
  ['deflate', createInflate],
  ['br', createBrotliDecompress],
]);

export class Download {
  readonly exchange: Exchange;
  #comparison: Comparison | undefined;
  #decoder: Transform | undefined;
  #fault: HttpFault | undefined;

  constructor(
    private readonly site: Site,
    connection: Connection,
    private readonly wish: Wish,
  ) {
    this.exchange = site.ask(connection, {
      ...wish,
      isExpected: () => !!this.#comparison && !this.fault,
      head: ({ answer }) => this.#begin(answer),
      body: (chunk) => {
        if (this.#decoder) this.#decoder.write(chunk);
        else this.#comparison?.write(chunk);
        wish.onChunk?.();
      },
    });
    site.run.atEnd(() => {
      this.#decoder?.destroy();
      this.#comparison?.stop();
    });
  }

  get answer(): Answer {
    return this.exchange.answer;
  }

  get encoding(): string | undefined {
    const encoding = this.answer.header('content-encoding')?.toLowerCase();
    return encoding === 'identity' ? undefined : encoding;
  }

  /** What is wrong with the body so far. */
  get fault(): HttpFault | undefined {
    const error = this.#comparison?.mismatch;
    return this.#fault ?? (error && { code: 'download-wrong', cause: error });
  }

  /** Once the answer is whole: what is wrong with its body. */
  async judge(): Promise<HttpFault | undefined> {
    const decoder = this.#decoder;
    // Clients take an empty body for no bytes, whatever its encoding.
    if (decoder && this.answer.received > 0) {
      decoder.end();
      await this.site.run.until(
        () => decoder.closed,
        () => ({ on: 'answer', status: this.answer.status, received: this.answer.received }),
      );
    }
    if (!this.#fault) this.#comparison?.end();
    return this.fault;
  }

  #begin(answer: Answer): void {
    const expected = this.wish.method === 'GET' ? this.wish.expected(answer) : undefined;
    if (!expected) return;
    const { encoding } = this;
    const comparison = (this.#comparison = new Comparison(expected));
    if (encoding === undefined) return;
    this.#decoder = DECODERS.get(encoding)?.()
      .on('data', (chunk: Buffer) => (comparison.write(chunk), this.site.run.notify()))
      .on(
        'error',
        (error) => (this.#fault ??= { code: 'download-undecodable', encoding, cause: error }),
      )
      .on('close', this.site.run.notify);
    if (!this.#decoder) this.#fault = { code: 'download-undecodable', encoding };
  }
}

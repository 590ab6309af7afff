// One upload, which a script sends piece by piece.
import { free } from '#platform/memory';
import { collectYoung } from '../../../platform/node/gauges';
import { BULK_SIZE, type Cursor, type Recipe } from '../../../sources/recipe';
import type { Exchange, Site } from '../site';
import type { Connection } from '../wire/connection';
import type { Wrapping } from '../wire/form';
import { addedTo, type Entry, listFiles } from './listing';

export interface Framing {
  readonly method: string;
  readonly isChunked: boolean;
  readonly expectsContinue: boolean;
  /** The body ends after so many bytes, and its framing agrees. */
  readonly cutTo?: number;
}

/** So much fits in the system's buffers, so a route that takes uploads in turn blocks no sender. */
const BUFFERED = 512 * 1024;
/** So many bytes tell one upload from any other. */
export const TELLING = 16;
const BATCH = 4 * BULK_SIZE;
/** About 6 MiB, which is less than the growth at which V8 starts a full collection. */
const BATCHES_TO_COLLECT = 16;

const CRLF = Buffer.from('\r\n');
const LAST_CHUNK = Buffer.from('0\r\n\r\n');

export class Upload {
  readonly exchange: Exchange;
  readonly size: number;
  /** Of the body. */
  readonly length: number;
  sent = 0;
  readonly responseBody: Buffer[] = [];
  /** The status as the route wrote it, and the candidates at that moment. */
  answered: { status: number; files: Entry[] } | undefined;
  readonly #before: Entry[];
  readonly #cursor: Cursor;
  #batches = 0;

  constructor(
    private readonly site: Site,
    connection: Connection,
    private readonly folder: string,
    readonly content: Recipe,
    private readonly wrapping: Wrapping,
    private readonly framing: Framing,
  ) {
    const { method, isChunked, expectsContinue, cutTo = Infinity } = framing;
    const onAnswer = (status = 0): void =>
      void (this.answered ??= { status, files: this.candidates() });
    this.size = content.size as number;
    this.length = Math.min(wrapping.before.length + this.size + wrapping.after.length, cutTo);
    this.#before = listFiles(folder);
    this.#cursor = content.open(0, {});
    const type = { 'content-type': wrapping.type };
    this.exchange = site.ask(connection, {
      method,
      defaults: type,
      headers: {
        ...(wrapping.before.length > 0 && type),
        ...(isChunked
          ? { 'transfer-encoding': 'chunked' }
          : { 'content-length': `${this.length}` }),
        ...(expectsContinue && { expect: '100-continue' }),
      },
      head: ({ answer }) => onAnswer(answer.status),
      body: (chunk) => this.responseBody.push(chunk),
    });
    if (this.exchange.peer) this.exchange.peer.onAnswer = onAnswer;
  }

  /** Where the file starts in the body. */
  get start(): number {
    return this.wrapping.before.length;
  }

  /** The files that are new or changed since it began. */
  added(): Entry[] {
    return addedTo(this.#before, listFiles(this.folder));
  }

  /** The files that may hold it. One that is written twice in a few milliseconds looks unchanged. */
  candidates(): Entry[] {
    const files = listFiles(this.folder);
    const added = addedTo(this.#before, files);
    const alike = files.filter((file) => file.size === this.size && !added.includes(file));
    return this.size < TELLING ? added : [...added, ...alike];
  }

  /** Like any client, it stops once it is refused. */
  get isStopped(): boolean {
    const { answer, connection } = this.exchange;
    return connection.isClosed || (answer.status ?? 0) >= 400;
  }

  /** Sends the body up to `offset`. The first batch goes out before this returns. */
  async sendTo(offset: number, { ends = false } = {}): Promise<void> {
    const { run } = this.site;
    const { connection } = this.exchange;
    const end = Math.min(offset, this.length);
    do {
      if (this.isStopped) return;
      const parts = this.#read(Math.min(end - this.sent, BATCH));
      const last = ends && this.sent === end && this.framing.isChunked ? [LAST_CHUNK] : [];
      connection.write([...this.#framed(parts), ...last]);
      if (this.length <= BUFFERED) continue;
      await run.until(
        () => connection.isFlushed || this.isStopped,
        () => ({ on: 'reading', sent: this.sent, length: this.length }),
      );
      if (connection.isFlushed) for (const part of parts) free(part);
      if (++this.#batches % BATCHES_TO_COLLECT === 0) collectYoung();
      await run.sleep(0);
    } while (this.sent < end);
  }

  /** Sends all that is left. */
  finish(): Promise<void> {
    return this.sendTo(this.length, { ends: true });
  }

  #framed(parts: Buffer[]): Buffer[] {
    const length = parts.reduce((sum, part) => sum + part.length, 0);
    if (!this.framing.isChunked || length === 0) return parts;
    return [Buffer.from(`${length.toString(16)}\r\n`), ...parts, CRLF];
  }

  #read(count: number): Buffer[] {
    const { before, after } = this.wrapping;
    const parts: Buffer[] = [];
    for (const end = this.sent + count; this.sent < end;) {
      const [at, most] = [this.sent - before.length, end - this.sent];
      const part =
        at < 0
          ? before.subarray(this.sent, end)
          : at < this.size
            ? (this.#cursor.read(Math.min(most, BULK_SIZE)) as Buffer)
            : after.subarray(at - this.size, at - this.size + most);
      parts.push(part);
      this.sent += part.length;
    }
    return parts;
  }
}

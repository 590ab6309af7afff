// What the maker of a download route is given: the same bytes in each form that a route may send.
import { closeSync, openSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Readable } from 'node:stream';
import { listenOnLoopback } from '../../../net/listen';
import { BULK_SIZE, type Recipe } from '../../../sources/recipe';
import type { Form } from '../fault';
import type { HttpRun } from '../run';
import { FileReads } from './file-reads';
import { nodeStream, type Reading, type Stock, type Supply, webStream } from './source';
import { upstreamOf, type UpstreamStyle } from './upstream';

export interface DownloadData {
  readonly size: number;
  /** A new source for each request. */
  stream(this: void): Readable;
  /** A new source for each request. */
  webStream(this: void): ReadableStream<Uint8Array>;
  /** The path of the file, which is `name` in `folder`. */
  readonly file: string;
  readonly name: string;
  readonly folder: string;
  /** An upstream server that has the bytes at every path. */
  readonly url: string;
}

/** Compression middleware goes by the type, and static servers take that from the extension. */
export const FILE_NAME = 'data.txt';

export class Data implements Stock {
  readonly size: number;
  supply: Supply = {};
  /** Those that have begun since the supply was set. */
  readings: Reading[] = [];
  /** The forms that the route has used. */
  readonly forms = new Set<Form>();
  /** Those too that it has only asked for. */
  readonly asked = new Set<Form>();
  readonly #streams: Readable[] = [];
  #file: { folder: string; reads: FileReads } | undefined;

  constructor(
    private readonly run: HttpRun,
    readonly recipe: Recipe,
  ) {
    this.size = recipe.size as number;
  }

  /** The form that was read. A file counts as read once it was asked for, if nothing else was. */
  get form(): Form | undefined {
    return [...this.forms].at(0) ?? (this.#file && 'file');
  }

  /** Starts the upstream. All is freed when the run is over. */
  async open(style: UpstreamStyle): Promise<DownloadData> {
    const { run, size, asked } = this;
    const { host } = await run.own(listenOnLoopback(upstreamOf(this, style)), ({ close }) =>
      close(),
    );
    const folder = (): string => (this.#file ??= this.#writeFile()).folder;
    run.atEnd(() => {
      for (const stream of this.#streams) stream.destroy();
      this.#file?.reads.close();
    });
    return {
      size,
      name: FILE_NAME,
      stream: () => this.#streams[this.#streams.push(nodeStream(this)) - 1],
      webStream: () => (asked.add('webStream'), webStream(this)),
      get url() {
        asked.add('url');
        return `http://${host}`;
      },
      get folder() {
        return folder();
      },
      get file() {
        return join(folder(), FILE_NAME);
      },
    };
  }

  /** For the requests from now on. */
  setSupply(supply: Supply): void {
    this.supply = supply;
    this.readings = [];
    this.#file?.reads.forget();
  }

  add(reading: Reading): void {
    this.forms.add(reading.form);
    this.asked.add(reading.form);
    this.readings.push(reading);
    this.run.notify();
  }

  notify(): void {
    this.run.notify();
  }

  deliver(work: () => void): void {
    this.run.enter(work);
    this.run.notify();
  }

  /** Only for a route that asks, since the data may be huge. */
  #writeFile(): { folder: string; reads: FileReads } {
    this.asked.add('file');
    const folder = this.run.newFolder();
    const fd = openSync(join(folder, FILE_NAME), 'w');
    try {
      const cursor = this.recipe.open(0, {});
      for (let chunk; (chunk = cursor.read(BULK_SIZE) as Buffer | null);) writeFileSync(fd, chunk);
      const reads = new FileReads(fd, this);
      if (this.run.isOver) reads.close();
      return { folder, reads };
    } finally {
      closeSync(fd);
    }
  }
}

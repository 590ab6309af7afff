// Sees each `fs.read` of one file, on which every file stream stands, and can hold it or fail it.
import fs from 'node:fs';
import { type Method, Patch } from '../../../platform/node/patch';
import { injectedError, type Reading, type Stock } from './source';

type Done = (error: Error | null, count?: number, ...rest: unknown[]) => void;

const watched = new Map<string, FileReads>();

const patch = new Patch(fs, 'read', (read) => {
  const wrapper: Method = function (...args) {
    const [fd, done] = [args[0] as number, args.at(-1) as Done];
    const file = typeof done === 'function' && watched.size > 0 && watched.get(identityOf(fd));
    if (!file) return read.apply(this, args);
    return file.read(fd, done, (onRead) => read.call(this, ...args.slice(0, -1), onRead));
  };
  // `util.promisify` reads a symbol of the original.
  return Object.setPrototypeOf(wrapper, read) as Method;
});

export class FileReads {
  readonly #identity: string;
  readonly #readings = new Map<number, Reading>();

  constructor(
    fd: number,
    private readonly stock: Stock,
  ) {
    this.#identity = identityOf(fd);
    watched.set(this.#identity, this);
    patch.apply();
  }

  /** A descriptor that is used again from now on is a new reading. */
  forget(): void {
    this.#readings.clear();
  }

  close(): void {
    watched.delete(this.#identity);
    if (watched.size === 0) patch.remove();
  }

  read(fd: number, done: Done, begin: (onRead: Done) => void): void {
    const { stock } = this;
    const { hold } = stock.supply;
    const reading = this.#readingOf(fd);
    const onRead: Done = (error, count, ...rest) => {
      // More than the file has is a new pass over it, under the same number.
      const given = reading.given + (count ?? 0);
      reading.given = given > stock.size ? (count ?? 0) : given;
      stock.deliver(() => done(error, count, ...rest));
    };
    reading.isHeld = hold !== undefined && reading.given >= hold.at;
    if (!reading.isHeld) return begin(onRead);
    stock.notify();
    void hold?.wait().then((fault) => {
      reading.hasFailed = fault !== undefined;
      stock.deliver(() => (fault ? done(injectedError()) : begin(onRead)));
    });
  }

  #readingOf(fd: number): Reading {
    const known = this.#readings.get(fd);
    if (known) return known;
    const identity = this.#identity;
    const reading: Reading = {
      form: 'file',
      given: 0,
      get isOpen() {
        return identityOf(fd) === identity;
      },
    };
    this.#readings.set(fd, reading);
    this.stock.add(reading);
    return reading;
  }
}

/** Empty for a descriptor that is not open. */
function identityOf(fd: number): string {
  try {
    const { dev, ino } = fs.fstatSync(fd, { bigint: true });
    return `${dev}:${ino}`;
  } catch {
    return '';
  }
}

// What printed lines need to work a stage, and the ways of writing to one.
import type { Code } from '../lines/module';
import type { Script } from '../model/script';
import type { StageFacts } from '../model/stage-facts';

/** One stage among those of a run. */
export interface Place {
  readonly stage: StageFacts;
  /** An expression for the stream, if the factory gave one. */
  readonly made: string;
  readonly isLast: boolean;
  readonly takesValues: boolean;
  /** The length of its input as an expression, where that is known. */
  readonly size?: 'size';
  readonly source?: Script['source'];
  readonly readsBackLate?: boolean;
  /** Whether the script stops the stages. */
  readonly isStopped: boolean;
  /** Whether it writes before it has let a turn pass. */
  readonly isRushed: boolean;
  /** For a stage that calls back: where each chunk goes, and what follows the last. */
  readonly next: { data(chunk: string): string; readonly end: string };
  /** The word, with the stage's number if there are several. */
  name(this: void, word: string): string;
  /** The same for a name that the user supplies, if several stages have this shape. */
  userName(this: void, word: string): string;
}

export interface Driver {
  /** Comes before anything runs, and may await. */
  readonly opening?: Code;
  /** Comes inside a promise, and may call its `resolve` and `reject`. */
  readonly setup?: Code;
  /** The names that its lines use. */
  readonly names: readonly string[];
  /** A Node stream that is written to directly. */
  readonly writable?: string;
  readonly isLast?: boolean;
  /** Undefined for a stage that calls back. With `isPromised`, it is a promise of the stream. */
  readonly output?: { readonly code: string; readonly isPromised?: boolean };
  write(this: void, chunk: string): string;
  /** Writes, and waits until more is wanted. `limited` may put a limit on that wait. */
  drain?(this: void, chunk: string, limited: (wait: string) => string): string;
  end(this: void, chunk: string): string;
  /** `error` is an expression, or empty. */
  destroy(this: void, error: string): Code;
}

type Input = Omit<Driver, 'output'>;

export const QUIETLY = '.catch(() => {})';

export function nodeInput(stream: string, name = stream): Input {
  return {
    names: [name],
    writable: stream,
    write: (chunk) => `${stream}.write(${chunk});`,
    drain: (chunk, limited) =>
      `if (${stream}.write(${chunk}) === false) await ${limited(`new Promise((go) => ${stream}.once('drain', go))`)};`,
    end: (chunk) => `${stream}.end(${chunk});`,
    destroy: (error) => `${stream}.destroy?.(${error});`,
  };
}

export function webInput({ name }: Place, stream: string): Input {
  const writer = name('writer');
  return {
    setup: `const ${writer} = ${stream}.getWriter();`,
    names: [writer],
    write: (chunk) => `${writer}.write(${chunk})${QUIETLY};`,
    drain: (chunk, limited) => `await ${limited(`${writer}.write(${chunk})${QUIETLY}`)};`,
    end: () => `${writer}.close()${QUIETLY};`,
    destroy: (error) => error !== '' && `${writer}.abort(${error})${QUIETLY};`,
  };
}

/** A source that holds one chunk at most. `write` gives a promise of the next demand. */
export function fedSource(
  place: Place,
  make: 'node' | 'web',
  mark: number,
  objectMode: boolean,
): Input {
  const [source, write, wanted, input] = ['source', 'write', 'wanted', 'input'].map(place.name);
  const writing = (push: string): string =>
    `const ${write} = (chunk) => new Promise((go) => ((${wanted} = go), ${push}));`;
  const feeding = {
    write: (chunk: string) => `${write}(${chunk});`,
    drain: (chunk: string, limited: (wait: string) => string) =>
      `await ${limited(`${write}(${chunk})`)};`,
  };
  if (make === 'node') {
    const options = `${objectMode ? 'objectMode: true, ' : ''}highWaterMark: ${mark}, read: () => ${wanted}?.()`;
    return {
      ...feeding,
      setup: [
        `let ${wanted};`,
        `const ${source} = new Readable({ ${options} }).on('error', () => {});`,
        writing(`${source}.push(chunk)`),
      ],
      names: [source, write],
      end: () => `${source}.push(null);`,
      destroy: (error) => `${source}.destroy(${error});`,
    };
  }
  const options = `start: (given) => (${input} = given), pull: () => ${wanted}?.(), cancel: () => (${input} = undefined)`;
  const end = place.name('end');
  const closing = objectMode ? '' : `, ${input}?.byobRequest?.respond(0)`;
  return {
    ...feeding,
    setup: [
      `let ${input}, ${wanted};`,
      objectMode
        ? `const ${source} = new ReadableStream({ ${options} }, { highWaterMark: 0 });`
        : `const ${source} = new ReadableStream({ type: 'bytes', ${options} });`,
      writing(
        objectMode
          ? `${input}?.enqueue(chunk)`
          : `${input}?.enqueue(new Uint8Array(Buffer.from(chunk)))`,
      ),
      `const ${end} = (error) => (error ? ${input}?.error(error) : (${input}?.close()${closing}));`,
    ],
    names: [write, end],
    end: () => `${end}();`,
    destroy: (error) => `${end}(${error});`,
  };
}

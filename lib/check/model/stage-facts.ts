import type { Shape } from '../../ports/stage';
import type { Mode } from './output';
import type { Reader } from './script';

export type Make = 'node' | 'web' | 'generator' | 'none';

/** What a plain run has shown of one stage. */
export interface StageFacts {
  readonly shape: Shape;
  /** The streams that it is written with. For a function, those of its source. */
  readonly make: Make;
  /** That of the stream which it gives. `none` for a value, and for what is held whole. */
  readonly outputMake: Make;
  readonly inputMode: Mode;
  readonly outputMode: Mode;
  /** For a stage with a result: the further ways in which that can be read. */
  readonly readers: readonly Reader[];
  /** Whether its result is a stream, and not a value or something held whole. */
  readonly givesStream: boolean;
  /** Whether its output values hold readables, as the entries of an archive do. */
  readonly givesBodies: boolean;
  /** Whether a function gives it, and not a promise of it. */
  readonly givesAtOnce: boolean;
  /** Whether that stream has a `then` of its own, so that it must not be awaited. */
  readonly hasThen: boolean;
  /** Whether it is a `{ readable, writable }` pair. */
  readonly isPair: boolean;
  /** Whether Node's `Duplex.from()` made it. */
  readonly isNodeWrapper: boolean;
  /** Whether it is a stream of the platform's own class, and not of an older or another library. */
  readonly isCore: boolean;
  /** How its Node output holds unread data: not at all, so that `read()` can pull it, or otherwise. */
  readonly buffer: 'none' | 'pullable' | 'other';
  /** The bytes that it takes before `write()` can give false, where it tells. */
  readonly inputRoom: number;
  /** The form of a result that is no stream. Undefined if the run did not get as far. */
  readonly resultForm?: 'response' | 'blob' | 'list' | 'one';
  readonly promisesClose: boolean;
  readonly canCork: boolean;
  /** Whether `end(chunk)` is part of its contract. A stream that is made by hand need not know it. */
  readonly takesLastChunk: boolean;
  readonly takesOnlyText: boolean;
  /** Whether a parser is fed decoded strings. */
  readonly takesStrings: boolean;
}

import type { Shape } from '../../ports/stage';
import type { Mode } from './output';
import type { Reader } from './plan';

/** What a plain run has shown of one stage. */
export interface StageFacts {
  readonly shape: Shape;
  /** The streams that it is written with. For a function, those of its source. */
  readonly make: 'node' | 'web' | 'generator' | 'none';
  readonly inputMode: Mode;
  readonly outputMode: Mode;
  /** For a stage with a result: the further ways in which that can be read. */
  readonly readers: readonly Reader[];
  /** Whether its result is a stream, and not a value or something held whole. */
  readonly givesStream: boolean;
  /** Whether its output values hold readables, as the entries of an archive do. */
  readonly givesBodies: boolean;
  /** Whether that stream has a `then` of its own, so that it must not be awaited. */
  readonly hasThen: boolean;
  /** Whether Node's `Duplex.from()` made it. */
  readonly isNodeWrapper: boolean;
  readonly takesOnlyText: boolean;
}

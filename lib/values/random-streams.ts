import { validateBoolean, validateOptions } from '../options/validate';
import { validateCountOrEndless } from '../random/validate';
import type { EngineOptions } from '../random/engine';
import { minstdShuffle } from '../random/minstd';
import { type Stateful, type StateOwner, withConstants, withState } from '../random/properties';
import { randn, type RandnOptions } from '../random/randn';
import { randu, type RanduOptions } from '../random/randu';
import type { State } from '../random/state-store';
import { frontEnd, inObjectMode, type Maker, snapshot } from './front-end';
import { type IterOption, numberToText, type ValueStreamOptions } from './options';
import { ValueStream } from './value-stream';

export interface RandomStreamOptions extends ValueStreamOptions, IterOption {
  /** Emits a `state` event after every so many numbers. Never by default. */
  siter?: number;
}

export interface RanduStreamOptions extends RandomStreamOptions, RanduOptions {}
export interface RandnStreamOptions extends RandomStreamOptions, RandnOptions {}
export interface MinstdShuffleStreamOptions extends RandomStreamOptions, EngineOptions<Int32Array> {
  /** Gives numbers in [0, 1), and not integers. */
  normalized?: boolean;
}

export type RandomStream<Words extends State | null> = ValueStream &
  Stateful<Words> & { readonly PRNG: () => number };

export interface RandomFrontEnd<Options, Words extends State | null> extends Maker<
  [options?: Options],
  RandomStream<Words>
> {
  /** The same, always in object mode. */
  readonly objectMode: (options?: Options) => RandomStream<Words>;
  /** Gives a function that makes streams with these options. */
  readonly factory: (options?: Options) => () => RandomStream<Words>;
}

type Draw<Words extends State | null> = Stateful<Words> & { (): number; PRNG?: () => number };

function randomFrontEnd<Options extends RandomStreamOptions, Words extends State | null>(
  makeDraw: (options: Options) => Draw<Words>,
): RandomFrontEnd<Options, Words> {
  class DrawStream extends ValueStream {
    static {
      // On the prototype: accessors of its own would make every field of a stream slow to reach.
      withState(
        this.prototype,
        (stream) => (#draw in stream ? stream.#draw : undefined) as StateOwner,
      );
    }

    readonly #draw: Draw<Words>;

    constructor(options?: Options) {
      const settings = validateOptions(options) as Options;
      const limit = validateCountOrEndless('iter', settings.iter);
      const every = validateCountOrEndless('siter', settings.siter, 1);
      const draw = makeDraw(settings);
      const checkpoint = { every, reached: () => this.emit('state', draw.state) };
      super({ next: draw, serialize: numberToText, limit, checkpoint }, settings);
      this.#draw = draw;
      withConstants(this, { PRNG: draw.PRNG ?? draw });
    }
  }
  const Stream = DrawStream as unknown as new (options?: Options) => RandomStream<Words>;
  return frontEnd(Stream, {
    objectMode: (options?: Options) => new Stream(inObjectMode(options)),
    factory(options?: Options) {
      const fixed = snapshot(options);
      return () => new Stream(fixed);
    },
  });
}

/** Streams uniform numbers in [0, 1). */
export const randuStream = randomFrontEnd<RanduStreamOptions, State>(randu.factory);

/** Streams standard normal numbers. */
export const randnStream = randomFrontEnd<RandnStreamOptions, Uint32Array | null>(randn.factory);

/** Streams the integers of the shuffled minimal standard generator. */
export const minstdShuffleStream = randomFrontEnd<MinstdShuffleStreamOptions, Int32Array>(
  ({ normalized = false, ...options }) => {
    const engine = minstdShuffle.factory(options);
    return validateBoolean('normalized', normalized) ? engine.normalized : engine;
  },
);

import type { Serialize } from './options';

/** What a source gives after its last value. */
export { END } from '../mismatch/value-mismatch';
/** What a source gives when its next value has yet to arrive. */
export const WAIT = Symbol('wait');

/** All that sets one stream of values apart from another. */
export interface ValueSource {
  /** A value, END or WAIT. After WAIT, it calls `wake` once it can be asked again. */
  next: (wake: () => void) => unknown;
  serialize: Serialize;
  /** The most values to ask for. */
  limit?: number;
  /** Called after each `every` values, once they are pushed and before the next is asked for. */
  checkpoint?: { every: number; reached(): void };
  close?: () => Promise<unknown>;
}

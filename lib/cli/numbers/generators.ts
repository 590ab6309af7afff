import { randn, randu } from '../../random';

export type Family = 'randu' | 'randn';
export type State = Uint32Array | Int32Array;
export type Draw = (() => number) & { readonly state: State };

export interface NumberGenerator {
  family: Family;
  name: string;
  Words: Uint32ArrayConstructor | Int32ArrayConstructor;
  /** How many numbers it makes at a time. Its state says nothing of those it holds back. */
  stride: number;
  make(start: { seed?: number | number[]; state?: State }): Draw;
}

/** The first of each family is its default. */
export const GENERATORS: NumberGenerator[] = [
  ...(['mt19937', 'minstd', 'minstd-shuffle'] as const).map((name): NumberGenerator => ({
    family: 'randu',
    name,
    Words: name === 'mt19937' ? Uint32Array : Int32Array,
    stride: 1,
    make: (start) => randu.factory({ name, ...start }),
  })),
  ...(['improved-ziggurat', 'box-muller'] as const).map((name): NumberGenerator => ({
    family: 'randn',
    name,
    Words: Uint32Array,
    stride: name === 'box-muller' ? 2 : 1,
    make: ({ seed, state }) => randn.factory({ name, seed, state: state as Uint32Array }),
  })),
];

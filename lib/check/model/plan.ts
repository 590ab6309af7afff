import type { SourceMake } from '../../stages/source-makes';
import type { Edit } from './edit';
import type { Reader, Step } from './script';

export type { Reader };

// Replay strings store the words of these lists.

/** How long the writer waits before a chunk or the end. */
export const PACES = ['immediate', 'tick', 'drain', 'microtask', 'mixed', 'timer', 'idle'] as const;

/** When a second instance of the stages runs. */
export const COMPANIES = [
  'abreast',
  'behind',
  'halfway',
  'finished',
  'crowd',
  'destroyed',
] as const;

export const STOPS = ['error', 'destroy'] as const;

/** When the stages are stopped. */
export const MOMENTS = ['start', 'write', 'idle', 'data', 'unread', 'end'] as const;

/** Who reads while endless input is written: nobody, or a reader that stops after one chunk. */
export const FLOODS = ['unread', 'deserted'] as const;

/** What happens to the source that a function was handed. */
export const SOURCE_FAULTS = [
  'fails-first',
  'fails-midway',
  'fails-last',
  'closes-first',
  'closes-midway',
  'ended',
  'destroyed',
  'left',
] as const;

/** The inputs that `checkRoundTrip` brings. */
export const SAMPLES = ['text', 'binary', 'long', 'prose'] as const;

export type Pace = (typeof PACES)[number];
export type Company = (typeof COMPANIES)[number];
export type Moment = (typeof MOMENTS)[number];
export type SourceFault = (typeof SOURCE_FAULTS)[number];
export type SampleName = (typeof SAMPLES)[number];

/**
 * One run of a check, as a replay string stores it. With `sizes` alone it is a plain run of those
 * chunks. It either spells out its `steps`, or is a short form that script/expand.ts turns into steps.
 */
export interface Plan {
  /** The length of each chunk that is written. A value counts as 1. With `steps`, only the sum counts. */
  readonly sizes: readonly number[];
  readonly steps?: readonly Step[];
  /** Whether the input is repeated, or cut, to fit `sizes`. */
  readonly resized?: boolean;
  /** What is done to the input first. */
  readonly edits?: readonly Edit[];
  /** Whether each chunk is a view into the middle of a larger buffer. */
  readonly views?: boolean;
  readonly writer?: Pace;
  readonly end?: Pace;
  readonly reader?: Reader;
  /** The make of source that a function is handed. */
  readonly source?: SourceMake;
  readonly company?: Company;
  /** How often a crowd runs. */
  readonly rounds?: number;
  readonly stop?: (typeof STOPS)[number];
  readonly moment?: Moment;
  readonly flood?: (typeof FLOODS)[number];
  readonly sourceFault?: SourceFault;
  /** The stage that the run is aimed at, counted from 1. */
  readonly stage?: number;
  /** The chunks in which that stage gets its input. The last takes whatever is left. */
  readonly linkSizes?: readonly number[];
  /** A sort of run that only its own check knows and describes: lowercase letters, digits and dashes. */
  readonly variant?: string;
  /** Picks what is done inside the stream's own events. */
  readonly eventSeed?: number;
  /** The one number that a replay string has for a store or a route. Each reads it into a named field. */
  readonly count?: number;
}

export function lengthOf({ sizes }: Pick<Plan, 'sizes'>): number {
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** The index of the stage that a plan is aimed at. */
export function aimOf({ stage = 1 }: Plan): number {
  return stage - 1;
}

/** The same chunks, written and read in the plain way. */
export function plainly({ sizes, resized, edits }: Plan): Plan {
  return { sizes, resized, edits };
}

/** Whether nothing but its cuts sets it apart from the plain run. */
export function hasOnlyCuts({ sizes, ...others }: Plan): boolean {
  return !sizes.includes(0) && Object.values(others).every((value) => value === undefined);
}

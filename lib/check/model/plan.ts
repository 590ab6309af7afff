import { formatCount } from '../../options/show';
import type { Edit } from './edit';

/** How long the writer waits before a chunk or the end, in the words of a report. */
export const PACES = {
  immediate: 'an immediate apart',
  tick: 'in one tick',
  drain: 'as fast as write() allows',
  microtask: 'a microtask apart',
  mixed: 'at uneven moments',
  timer: 'a timer apart',
  idle: 'after an idle while',
};

export const READERS = {
  eager: 'a reader that keeps up',
  slow: 'a reader that pauses for a turn after each chunk',
  sleepy: 'a reader that pauses for a timer after each chunk',
  fitful: 'a reader that pauses now and then',
  late: 'a reader that starts late',
  pulling: 'a slow reader that calls read(), as for await does',
  piping: 'a slow reader at the end of pipeline()',
  iterating: 'a slow reader that uses for await',
  sized: 'a reader that calls read(n)',
  byob: 'a BYOB reader',
};

export const RIVALS = {
  abreast: 'beside a second instance',
  behind: 'beside a second instance that is one chunk behind',
  halfway: 'beside a second instance that is made halfway',
  finished: 'after another instance has finished',
  crowd: 'in a crowd of 50 instances at once',
  destroyed: 'after another instance was destroyed halfway',
};

export const MOMENTS = {
  start: 'before the first chunk',
  write: 'in the same tick as a write',
  idle: 'between two chunks',
  data: 'while a chunk is being emitted',
  unread: 'while output waits unread',
  end: 'in the same tick as end()',
};

export const STOPS = { error: 'an upstream error', destroy: 'destroy()' };

export const FLOODS = { unread: 'nobody reading', deserted: 'a reader that stops after one chunk' };

/** What befalls the source that a function was handed. */
export const UPSETS = {
  'fails-first': 'the source fails before its first byte',
  'fails-midway': 'the source fails midway',
  'fails-last': 'the source fails after its last byte, in place of its end',
  'closes-first': 'the source closes with no error before its first byte',
  'closes-midway': 'the source closes midway with no error',
  ended: 'the source has already ended',
  destroyed: 'the source has already been destroyed',
  left: 'the reader takes one chunk and leaves',
};

/** The inputs that `checkRoundTrip` brings. */
export const SAMPLES = {
  text: 'text',
  binary: 'binary data',
  long: 'long binary data',
  prose: 'long text',
};

export type Pace = keyof typeof PACES;
export type SourceFault = keyof typeof UPSETS;
export type Reader = keyof typeof READERS;
export type SampleName = keyof typeof SAMPLES;

/** All that makes one run what it is. With `sizes` alone it is a plain run of those chunks. */
export interface Plan {
  /** The length of each chunk that is written. A value counts as 1. */
  readonly sizes: readonly number[];
  /** Whether the input is repeated, or cut, to fit `sizes`. */
  readonly resized?: boolean;
  /** What is done to the input first. */
  readonly edits?: readonly Edit[];
  /** Whether each chunk is a view into the middle of a larger buffer. */
  readonly views?: boolean;
  readonly writer?: Pace;
  readonly end?: Pace;
  readonly reader?: Reader;
  readonly rival?: keyof typeof RIVALS;
  readonly stop?: keyof typeof STOPS;
  readonly moment?: keyof typeof MOMENTS;
  readonly flood?: keyof typeof FLOODS;
  readonly upset?: keyof typeof UPSETS;
  /** The stage that the run is aimed at, counted from 1. */
  readonly stage?: number;
  /** The chunks in which that stage gets its input. The last takes whatever is left. */
  readonly linkSizes?: readonly number[];
  /** A sort of run that only its own check knows and describes: lowercase letters, digits and dashes. */
  readonly variant?: string;
  /** A number that goes with `variant`. */
  readonly count?: number;
}

export function lengthOf({ sizes }: Pick<Plan, 'sizes'>): number {
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** The same chunks, written and read in the plain way. */
export function plainly({ sizes, resized, edits }: Plan): Plan {
  return { sizes, resized, edits };
}

/** Whether nothing but its cuts sets it apart from the plain run. */
export function hasOnlyCuts({ sizes, ...others }: Plan): boolean {
  return !sizes.includes(0) && Object.values(others).every((value) => value === undefined);
}

/** What sets a run apart from a plain one, as phrases. */
export function describePlan(plan: Plan, unit: 'byte' | 'value' = 'byte'): string[] {
  const { resized, views, writer, end, reader, rival, stop, moment, flood, upset } = plan;
  const ending = end === 'tick' ? 'in the same tick' : end && PACES[end];
  return [
    resized && `the input made ${formatCount(lengthOf(plan), unit)} long`,
    views && 'each chunk a view into a larger buffer',
    writer && `chunks written ${PACES[writer]}`,
    ending && `end() ${ending}`,
    reader && READERS[reader],
    rival && RIVALS[rival],
    stop && moment && `${STOPS[stop]} ${MOMENTS[moment]}`,
    flood && `endless input and ${FLOODS[flood]}`,
    upset && UPSETS[upset],
  ].filter((phrase) => typeof phrase === 'string');
}

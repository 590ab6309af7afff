import { formatCount } from '../../options/show';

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
};

export const RIVALS = {
  abreast: 'beside a second instance',
  behind: 'beside a second instance that is one chunk behind',
  halfway: 'beside a second instance that is made halfway',
  finished: 'after another instance has finished',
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

/** The inputs that `checkRoundTrip` brings. */
export const SAMPLES = {
  text: 'text',
  binary: 'binary data',
  long: 'long binary data',
  prose: 'long text',
};

export type Pace = keyof typeof PACES;
export type Reader = keyof typeof READERS;
export type SampleName = keyof typeof SAMPLES;

/** All that makes one run what it is. With `sizes` alone it is a plain run of those chunks. */
export interface Plan {
  /** The length of each chunk that is written. */
  sizes: readonly number[];
  /** Whether the input is repeated, or cut, to fit `sizes`. */
  resized?: boolean;
  /** Whether each chunk is a view into the middle of a larger buffer. */
  views?: boolean;
  writer?: Pace;
  end?: Pace;
  reader?: Reader;
  rival?: keyof typeof RIVALS;
  stop?: keyof typeof STOPS;
  moment?: keyof typeof MOMENTS;
  flood?: keyof typeof FLOODS;
}

export function lengthOf({ sizes }: Plan): number {
  return sizes.reduce((sum, size) => sum + size, 0);
}

/** The same chunks, written and read in the plain way. */
export function plainly({ sizes, resized }: Plan): Plan {
  return { sizes, resized };
}

/** What sets a run apart from a plain one, as phrases. */
export function describePlan(plan: Plan): string[] {
  const { resized, views, writer, end, reader, rival, stop, moment, flood } = plan;
  const ending = end === 'tick' ? 'in the same tick' : end && PACES[end];
  return [
    resized && `the input made ${formatCount(lengthOf(plan), 'byte')} long`,
    views && 'each chunk a view into a larger buffer',
    writer && `chunks written ${PACES[writer]}`,
    ending && `end() ${ending}`,
    reader && READERS[reader],
    rival && RIVALS[rival],
    stop && moment && `${STOPS[stop]} ${MOMENTS[moment]}`,
    flood && `endless input and ${FLOODS[flood]}`,
  ].filter((phrase) => typeof phrase === 'string');
}

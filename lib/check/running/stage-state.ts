// What a stream lets an outsider see of itself. All that the checker reads of private state is
// here, and where a runtime hides it, the answer is undefined or 'unknown'.
import { hasMethod } from '../../options/validate';
import { tagOf } from '../../platform/tag';
import { ignore } from '../../ports/port';
import { type Mode, sizeOf } from '../model/output';

export type Side = 'readable' | 'writable';

interface SideState {
  objectMode?: boolean;
  decodeStrings?: boolean;
  highWaterMark?: number;
  length?: number;
  /** streamx's name for `length`. */
  buffered?: unknown;
  pipes?: unknown[];
}

interface Inspected {
  _readableState?: SideState;
  _writableState?: SideState;
  objectMode?: unknown;
  readable?: unknown;
  writable?: unknown;
  on(event: string, listener: (error: unknown) => void): unknown;
  push(...args: unknown[]): unknown;
}

interface WebState {
  controller?: object;
  highWaterMark?: number;
  queue?: { length: number };
  queueTotalSize?: number;
}

/** How full one of a stream's buffers is, in its own unit. */
export interface Fill {
  length: number;
  mark: number;
  countsChunks: boolean;
}

/** The stream of that side, if it is a `{ readable, writable }` pair. */
export function sideOf(stream: unknown, side: Side): unknown {
  const half = (Object(stream) as Inspected)[side];
  return typeof half === 'object' && half !== null && !hasMethod(stream, 'pipe') ? half : stream;
}

export function modeOf(stream: unknown, side: Side): Mode {
  const inspected = Object(sideOf(stream, side)) as Inspected;
  const isObjectMode = inspected[`_${side}State`]?.objectMode ?? inspected.objectMode;
  if (typeof isObjectMode !== 'boolean') return 'unknown';
  return isObjectMode ? 'objects' : 'bytes';
}

/** Whether a string that is written to it reaches its own code, and is not made bytes before. */
export function keepsStrings(stream: unknown): boolean {
  const half = Object(sideOf(stream, 'writable')) as Inspected;
  if (!hasMethod(half, 'on')) return !/^(Dec|C)ompressionStream$/.test(tagOf(stream));
  return modeOf(half, 'writable') === 'objects' || half._writableState?.decodeStrings === false;
}

export function isClass(stage: unknown, name: string): boolean {
  return (stage as object | undefined)?.constructor?.name === name;
}

export function fillOf(stream: unknown, side: Side): Fill | undefined {
  const half = Object(sideOf(stream, side)) as Inspected;
  const state = half[`_${side}State`];
  if (state) {
    const { length = Number(state.buffered), highWaterMark = 0, objectMode = false } = state;
    return { length, mark: highWaterMark, countsChunks: objectMode };
  }
  const { queue, queueTotalSize, highWaterMark = 0 } = webStateOf(webStateOf(half).controller);
  if (queueTotalSize === undefined) return undefined;
  // A strategy that measures its chunks gives a total that is not their number.
  const countsChunks = queueTotalSize <= (queue?.length ?? Infinity);
  return { length: queueTotalSize, mark: highWaterMark, countsChunks };
}

/** Web streams have no public way to tell their high-water mark. Node keeps it under a symbol. */
function webStateOf(holder: unknown): WebState {
  const fields = Object(holder) as Record<symbol, WebState | undefined>;
  const key = Object.getOwnPropertySymbols(fields).find((key) => key.description === 'kState');
  return (key && fields[key]) ?? {};
}

export function isPiped(stream: unknown): boolean {
  return Boolean((Object(stream) as Inspected)._readableState?.pipes?.length);
}

export function isPullable(stream: unknown): boolean {
  return (Object(stream) as Inspected)._readableState !== undefined;
}

/** Makes the adapter read a Node stream through `read()`, if it has that. */
export function preferPulling(stream: unknown): void {
  const half = Object(sideOf(stream, 'readable')) as Inspected;
  if (isPullable(half)) half.on('readable', ignore);
}

/** Hears what a stream that has ended still does, most of which Node drops in silence. */
export function watchAfterEnd(
  stage: unknown,
  listener: { push(): void; error(error: unknown): void },
): void {
  const stream = sideOf(stage, 'readable') as Inspected;
  if (!hasMethod(stream, 'on') || !hasMethod(stream, 'pipe')) return;
  stream.on('error', (error) => listener.error(error));
  if (!stream._readableState || !hasMethod(stream, 'push')) return;
  const push = stream.push.bind(stream);
  stream.push = (...args) => {
    if (args[0] !== null && args[0] !== undefined && sizeOf(args[0]) > 0) listener.push();
    return push(...args);
  };
}

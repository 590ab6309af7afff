// What a stage lets an outsider see of itself.
import { hasMethod } from '../../options/validate';
import { ignore } from '../../ports/port';
import { type Mode, sizeOf } from '../model/output';

interface SideState {
  objectMode?: boolean;
  ended?: boolean;
  highWaterMark?: number;
  length?: number;
  /** streamx's name for `length`. */
  buffered?: unknown;
}

interface Inspected {
  _readableState?: SideState;
  _writableState?: SideState;
  objectMode?: unknown;
  bufferLength?: number;
  readable?: unknown;
  writable?: unknown;
  on(event: string, listener: (error: unknown) => void): unknown;
  push(...args: unknown[]): unknown;
}

interface WebState {
  controller?: object;
  highWaterMark?: number;
  queueTotalSize?: number;
}

/** How full one of a stage's buffers is, in its own unit. */
export interface Fill {
  length: number;
  mark: number;
  countsChunks: boolean;
}

export function modeOf(stage: unknown): Mode {
  const { _readableState, objectMode } = stage as Inspected;
  const isObjectMode = _readableState?.objectMode ?? objectMode;
  if (typeof isObjectMode !== 'boolean') return 'unknown';
  return isObjectMode ? 'objects' : 'bytes';
}

export function isClass(stage: unknown, name: string): boolean {
  return (stage as object | undefined)?.constructor?.name === name;
}

export function fillOf(stage: unknown, side: 'readable' | 'writable'): Fill | undefined {
  const inspected = stage as Inspected;
  const state = inspected[`_${side}State`];
  if (state) {
    const { length = Number(state.buffered), highWaterMark = 0, objectMode = false } = state;
    return { length, mark: highWaterMark, countsChunks: objectMode };
  }
  const { queueTotalSize, highWaterMark = 0 } = webStateOf(webStateOf(inspected[side]).controller);
  if (queueTotalSize === undefined) return undefined;
  return { length: queueTotalSize, mark: highWaterMark, countsChunks: true };
}

/** Web streams have no public way to tell their high-water mark. Node keeps it under a symbol. */
function webStateOf(holder: unknown): WebState {
  const fields = Object(holder) as Record<symbol, WebState | undefined>;
  const key = Object.getOwnPropertySymbols(fields).find((key) => key.description === 'kState');
  return (key && fields[key]) ?? {};
}

/** Makes the adapter read a Node stream through `read()`, if it has that. */
export function preferPulling(stage: unknown): void {
  if ((stage as Inspected)._readableState) (stage as Inspected).on('readable', ignore);
}

/** Hears what a stream that has ended still does, most of which Node drops in silence. */
export function watchAfterEnd(
  stage: unknown,
  listener: { push(): void; error(error: unknown): void },
): void {
  const stream = stage as Inspected;
  if (!hasMethod(stream, 'on')) return;
  stream.on('error', (error) => listener.error(error));
  if (!stream._readableState || !hasMethod(stream, 'push')) return;
  const push = stream.push.bind(stream);
  stream.push = (...args) => {
    if (args[0] !== null && args[0] !== undefined && sizeOf(args[0]) > 0) listener.push();
    return push(...args);
  };
}

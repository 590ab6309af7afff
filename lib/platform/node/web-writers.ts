// Tells which Web streams code writes into, since nothing on the outside leads to them.
import { ReadableStream, WritableStream } from 'node:stream/web';
import { type Method, Patch } from './patch';

type Pick = (self: unknown, argument: unknown) => unknown;

const WAYS_IN: [prototype: object, method: string, pick: Pick][] = [
  [ReadableStream.prototype, 'pipeTo', (_, writable) => writable],
  [ReadableStream.prototype, 'pipeThrough', (_, pair) => (pair as { writable: unknown }).writable],
  [WritableStream.prototype, 'getWriter', (writable) => writable],
];

/** While these are applied, `note` hears of each writable that is piped to or given a writer. */
export function webWriterPatches(note: (writable: unknown) => void): Patch[] {
  return WAYS_IN.map(([prototype, method, pick]) => {
    const wrap = (inner: Method): Method =>
      function (...args) {
        const result = inner.apply(this, args);
        note(pick(this, args[0]));
        return result;
      };
    return new Patch(prototype, method, wrap);
  });
}

// The readables inside an output value, such as the body of an archive's entry.
import { isDisturbed } from '#platform/web-stream';
import { hasMethod } from '../../options/validate';
import { errorOf, type NodeStream } from '../../ports/node-stream';

/** An entry, its parts, and a list of those. Looking deeper would slow down every parser of rows. */
const MAX_DEPTH = 3;

type Fields = Record<string, unknown>;

/** The readables in a value that nobody has begun to read, in order. Undefined if there are none. */
export function bodiesOf(value: unknown, depth = 0, found?: object[]): object[] | undefined {
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return found;
  if (isLive(value)) {
    if (!isUnread(value) || found?.includes(value)) return found;
    return [...(found ?? []), value];
  }
  if (depth === MAX_DEPTH) return found;
  const fields: unknown[] = Array.isArray(value) ? value : Object.values(value);
  for (const field of fields) found = bodiesOf(field, depth + 1, found);
  return found;
}

/** The value with each body's content in its place. What leads to no body is shared. */
export function withContents(value: unknown, contents: Map<unknown, unknown>, depth = 0): unknown {
  if (contents.has(value)) return contents.get(value);
  if (typeof value !== 'object' || value === null || ArrayBuffer.isView(value)) return value;
  if (depth === MAX_DEPTH || isLive(value)) return value;
  let copy: Fields | undefined;
  for (const [key, field] of Object.entries(value)) {
    const content = withContents(field, contents, depth + 1);
    if (Object.is(content, field)) continue;
    copy ??= shallowCopy(value);
    Object.defineProperty(copy, key, { value: content, enumerable: true, writable: true });
  }
  return copy ?? value;
}

function shallowCopy(value: object): Fields {
  const empty: unknown = Array.isArray(value) ? [] : {};
  const copy = Object.assign(empty as Fields, value);
  return Object.setPrototypeOf(copy, Object.getPrototypeOf(value) as object | null) as Fields;
}

/** A stream, an async iterable or any other emitter. */
function isLive(value: object): boolean {
  const { on, getReader } = value as Fields;
  return (
    typeof on === 'function' || typeof getReader === 'function' || Symbol.asyncIterator in value
  );
}

/** What the code under test reads, skips or has destroyed by itself is left to it. */
function isUnread(value: object): boolean {
  if (hasMethod(value, 'getReader'))
    return !(value as ReadableStream).locked && !isDisturbed(value);
  if (!hasMethod(value, 'on')) return true;
  if (!['pipe', 'resume', 'listenerCount'].every((name) => hasMethod(value, name))) return false;
  const stream = value as NodeStream & { readableFlowing?: unknown; readableEnded?: boolean };
  const isTaken = stream.listenerCount('data') + stream.listenerCount('readable') > 0;
  if (isTaken || stream.readableFlowing || stream.flowing || stream.readableEnded) return false;
  return !stream.destroyed || Boolean(errorOf(stream));
}

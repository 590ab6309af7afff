import { isDeepEqual } from '#platform/values';
import { Buffer } from '#stream';
import { hasMethod } from '../../options/validate';
import { tagOf } from '../../platform/tag';

const CUSTOM_INSPECT = Symbol.for('nodejs.util.inspect.custom');
const PLAIN: unknown[] = [Object.prototype, Array.prototype, null];
const PLAIN_DEPTH = 8;

/** A deep copy that is equal to the value now. What cannot be copied faithfully is shared. */
export function snapshot(value: unknown): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (Buffer.isBuffer(value)) return Buffer.from(value);
  const copies = new Map<object, unknown>();
  // Each copy starts empty and is filled later, so that no depth of nesting overflows the stack.
  const fills: (() => void)[] = [];

  const copyOf = (original: unknown): unknown => {
    if (typeof original !== 'object' || original === null) return original;
    if (Buffer.isBuffer(original)) return Buffer.from(original);
    if (!copies.has(original)) copies.set(original, startCopy(original, copyOf, fills));
    return copies.get(original);
  };

  const copy = copyOf(value);
  for (let fill; (fill = fills.pop());) fill();
  return copy;
}

type CopyOf = (value: unknown) => unknown;

function startCopy(value: object, copyOf: CopyOf, fills: (() => void)[]): unknown {
  const copy = emptyLike(value);
  if (!copy) return startCopyOfBuiltIn(value, copyOf, fills);
  const keys = Reflect.ownKeys(value);
  const fields = keys.map(
    (key) => Object.getOwnPropertyDescriptor(value, key) as PropertyDescriptor,
  );
  // A getter may depend on private state, which the copy lacks.
  if (fields.some((field) => field.get && field.enumerable)) return value;
  fills.push(() =>
    fields.forEach((field, at) => {
      if ('value' in field && field.enumerable) field.value = copyOf(field.value);
      Object.defineProperty(copy, keys[at], field);
    }),
  );
  return copy;
}

/** A quick test for rows of plain data. False says nothing: `isDeepEqual` knows the other cases. */
export function isPlainlyEqual(first: unknown, second: unknown, depth = 0): boolean {
  if (typeof first !== 'object' || first === null) return Object.is(first, second);
  if (typeof second !== 'object' || second === null || depth > PLAIN_DEPTH) return false;
  const prototype: unknown = Object.getPrototypeOf(first);
  if (prototype !== Object.getPrototypeOf(second) || !PLAIN.includes(prototype)) return false;
  const [one, other] = [first, second] as Record<string, unknown>[];
  const [keys, otherKeys] = [Object.keys(one), Object.keys(other)];
  if (keys.length !== otherKeys.length || one.length !== other.length) return false;
  for (let at = 0; at < keys.length; at++) {
    const key = keys[at];
    if (key !== otherKeys[at] || !isPlainlyEqual(one[key], other[key], depth + 1)) return false;
  }
  return (
    Object.getOwnPropertySymbols(one).length + Object.getOwnPropertySymbols(other).length === 0
  );
}

export function hasChanged(value: unknown, copy: unknown): boolean {
  if (isPlainlyEqual(value, copy)) return false;
  if (!Buffer.isBuffer(value)) return !isTransferred(value) && !isDeepEqual(value, copy);
  return !isTransferred(value) && !value.equals(copy as Buffer);
}

/** A Web byte stream takes over a chunk's memory, which empties the chunk and changes no byte. */
function isTransferred(value: unknown): boolean {
  return ArrayBuffer.isView(value) && value.buffer.byteLength === 0;
}

/** Emitters, such as an archive's entries, live on by design. */
function emptyLike(value: object): object | undefined {
  const prototype = Object.getPrototypeOf(value) as object | null;
  if (Array.isArray(value)) return Object.setPrototypeOf([], prototype) as object;
  const isData = tagOf(value) === 'Object' && !hasMethod(value, 'on') && !(CUSTOM_INSPECT in value);
  return isData ? (Object.create(prototype) as object) : undefined;
}

function startCopyOfBuiltIn(value: object, copyOf: CopyOf, fills: (() => void)[]): unknown {
  const tag = tagOf(value);
  if (tag !== value.constructor?.name) return value;
  if (hasMethod(value, 'slice') && tag.includes('Array')) return (value as Uint8Array).slice();
  if (!['Date', 'Map', 'Set'].includes(tag)) return value;
  const Class = value.constructor as new (content: unknown) => object;
  const copy = Object.assign(new Class(tag === 'Date' ? value : []), value);
  fills.push(() => {
    if (tag === 'Date') return;
    for (const [key, member] of (value as Map<unknown, unknown>).entries()) {
      if (tag === 'Set') (copy as Set<unknown>).add(copyOf(member));
      else (copy as Map<unknown, unknown>).set(copyOf(key), copyOf(member));
    }
  });
  return copy;
}

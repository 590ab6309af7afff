import { deepEquality, type Equality } from '../deep-equality';

export const isDeepEqual: Equality = deepEquality(
  (first, second, areFieldsEqual) =>
    Object.getPrototypeOf(first) === Object.getPrototypeOf(second) &&
    areFieldsEqual(first, second) &&
    isDeepEqual(contentOf(first), contentOf(second)),
);

export function renderValue(value: unknown): string {
  try {
    return typeof value === 'object' || typeof value === 'string'
      ? JSON.stringify(value)
      : textOf(value);
  } catch {
    return Object.prototype.toString.call(value);
  }
}

/** What an object holds beside its fields: a collection's entries, or the text of a URL or error. */
function contentOf(value: object): unknown {
  if (value instanceof ArrayBuffer) return new Uint8Array(value);
  if (ArrayBuffer.isView(value)) {
    return new Uint8Array(value.buffer, value.byteOffset, value.byteLength);
  }
  return Symbol.iterator in value ? [...(value as Iterable<unknown>)] : textOf(value);
}

function textOf(value: unknown): string {
  return String(value);
}

import { tagOf } from './tag';

type Fields = Record<PropertyKey, unknown>;
export type Equality = (first: unknown, second: unknown) => boolean;

/**
 * Strict deep equality, except that plain data from another realm, or with no prototype, is
 * equal too, and so are the rows of a parser that makes their class anew for each stream.
 * `areInstancesEqual` judges objects of any other class.
 */
export function deepEquality(
  areInstancesEqual: (first: object, second: object, areFieldsEqual: Equality) => boolean,
): Equality {
  return (firstRoot, secondRoot) => {
    const underway = new Map<object, object>();

    const areFieldsEqual: Equality = (first, second) => {
      const [keys, otherKeys] = [keysOf(first as object), keysOf(second as object)];
      const isShared = (key: PropertyKey): boolean =>
        isEnumerable(second as object, key) &&
        areEqual((first as Fields)[key], (second as Fields)[key]);
      return keys.length === otherKeys.length && keys.every(isShared);
    };

    const areObjectsEqual = (first: object, second: object): boolean => {
      if (tagOf(first) !== tagOf(second)) return false;
      if ((isPlain(first) && isPlain(second)) || areNamesakes(first, second)) {
        return areFieldsEqual(first, second);
      }
      if (Array.isArray(first) && Array.isArray(second)) {
        return first.length === second.length && areFieldsEqual(first, second);
      }
      if (tagOf(first) === 'Uint8Array') {
        const [bytes, other] = [first as Uint8Array, second as Uint8Array];
        return bytes.length === other.length && bytes.every((byte, at) => byte === other[at]);
      }
      if (tagOf(first) === 'Date') return Object.is(Number(first), Number(second));
      return areInstancesEqual(first, second, areFieldsEqual);
    };

    const areEqual: Equality = (first, second) => {
      if (Object.is(first, second)) return true;
      if (!isObject(first) || !isObject(second)) return false;
      if (underway.has(first)) return underway.get(first) === second;
      underway.set(first, second);
      const result = areObjectsEqual(first, second);
      underway.delete(first);
      return result;
    };

    return areEqual(firstRoot, secondRoot);
  };
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Ordinary objects of two classes that have one name. */
function areNamesakes(first: object, second: object): boolean {
  if (tagOf(first) !== 'Object') return false;
  const [one, other] = [first, second].map(
    (value) => Object.getPrototypeOf(value) as object | null,
  );
  const name = one?.constructor?.name;
  if (!name || one === other) return false;
  return name === other?.constructor?.name;
}

function isEnumerable(value: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}

function keysOf(value: object): PropertyKey[] {
  return Reflect.ownKeys(value).filter((key) => isEnumerable(value, key));
}

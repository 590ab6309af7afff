import { tagOf } from './tag';

type Fields = Record<PropertyKey, unknown>;
/** Two values to compare, or an object whose fields have all been compared. */
type Step = { first: unknown; second: unknown } | { leave: object };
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

    /** Compares all but the fields, and adds those to `pending`. */
    const mayBeEqual = (first: object, second: object, pending: Step[]): boolean => {
      if (tagOf(first) !== tagOf(second)) return false;
      if ((isPlain(first) && isPlain(second)) || areNamesakes(first, second)) {
        return addFields(first, second, pending);
      }
      if (Array.isArray(first) && Array.isArray(second)) {
        return first.length === second.length && addFields(first, second, pending);
      }
      if (tagOf(first) === 'Uint8Array') {
        const [bytes, other] = [first as Uint8Array, second as Uint8Array];
        return bytes.length === other.length && bytes.every((byte, at) => byte === other[at]);
      }
      if (tagOf(first) === 'Date') return Object.is(Number(first), Number(second));
      return areInstancesEqual(first, second, areFieldsEqual);
    };

    // A list in place of recursion, so that no depth of nesting overflows the stack.
    const areAllEqual = (pending: Step[]): boolean => {
      let isEqual = true;
      for (let step; (step = pending.pop());) {
        if ('leave' in step) underway.delete(step.leave);
        else if (!isEqual || Object.is(step.first, step.second)) continue;
        else if (!isObject(step.first) || !isObject(step.second)) isEqual = false;
        else if (underway.has(step.first)) isEqual = underway.get(step.first) === step.second;
        else {
          underway.set(step.first, step.second);
          pending.push({ leave: step.first });
          isEqual = mayBeEqual(step.first, step.second, pending);
        }
      }
      return isEqual;
    };

    const areFieldsEqual: Equality = (first, second) => {
      const pending: Step[] = [];
      return addFields(first as object, second as object, pending) && areAllEqual(pending);
    };

    return (
      Object.is(firstRoot, secondRoot) || areAllEqual([{ first: firstRoot, second: secondRoot }])
    );
  };
}

/** Gives false if the keys differ. */
function addFields(first: object, second: object, pending: Step[]): boolean {
  const keys = keysOf(first);
  if (keys.length !== keysOf(second).length) return false;
  for (const key of keys) {
    if (!isEnumerable(second, key)) return false;
    const [one, other] = [(first as Fields)[key], (second as Fields)[key]];
    if (!Object.is(one, other)) pending.push({ first: one, second: other });
  }
  return true;
}

function isObject(value: unknown): value is object {
  return typeof value === 'object' && value !== null;
}

function isPlain(value: object): boolean {
  const prototype: unknown = Object.getPrototypeOf(value);
  return prototype === null || Object.getPrototypeOf(prototype) === null;
}

/** Ordinary objects of one class, or of two that have one name. */
function areNamesakes(first: object, second: object): boolean {
  if (tagOf(first) !== 'Object') return false;
  const [one, other] = [first, second].map(
    (value) => Object.getPrototypeOf(value) as object | null,
  );
  const name = one?.constructor?.name;
  return one === other || (!!name && name === other?.constructor?.name);
}

function isEnumerable(value: object, key: PropertyKey): boolean {
  return Object.prototype.propertyIsEnumerable.call(value, key);
}

function keysOf(value: object): PropertyKey[] {
  return Reflect.ownKeys(value).filter((key) => isEnumerable(value, key));
}

import { inspect, isDeepStrictEqual } from 'node:util';
import { deepEquality, type Equality } from '../deep-equality';

export const isDeepEqual: Equality = deepEquality((first, second) =>
  isDeepStrictEqual(first, second),
);

/** One line that shows a value. Pass it through `shorten` and `printable` before showing it. */
export function renderValue(value: unknown): string {
  const limits = { depth: 4, maxArrayLength: 20, maxStringLength: 200 };
  return inspect(value, { ...limits, breakLength: Infinity, compact: true });
}

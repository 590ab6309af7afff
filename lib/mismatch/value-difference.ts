import { isDeepEqual, renderValue } from '#platform/values';
import { printable, quote, shorten } from '../options/show';
import { tagOf } from '../platform/tag';

type Fields = Record<string, unknown>;

const SHOWN_LENGTH = 120;
const MAX_DEPTH = 12;
/** How much of a long string or byte array is shown on each side of its first difference. */
const CONTEXT = 16;
const ABSENT = Symbol('absent');

/** A value on one short, printable line. */
export function brief(value: unknown): string {
  return value === ABSENT ? 'nothing' : printable(shorten(renderValue(value), SHOWN_LENGTH));
}

/** Where two unequal values first differ, and what each has there. */
export function describeDifference(expected: unknown, actual: unknown): string {
  let path = '';
  let pair = [expected, actual];
  for (let depth = 0; depth < MAX_DEPTH; depth++) {
    const key = differingKey(pair[0], pair[1]);
    if (key === undefined) break;
    path += stepTo(key);
    pair = pair.map((side) => fieldOf(side, key));
  }
  const start = excerptStart(pair[0], pair[1]);
  if (start > 0) {
    path += `.slice(${start})`;
    pair = pair.map((side) => (side as string).slice(start, start + 2 * CONTEXT));
  }
  const [wanted, got] = pair.map(brief);
  const place = path && `, in ${shorten(path, SHOWN_LENGTH)}`;
  return `${place}: expected ${wanted}, received ${got}${hint(pair, wanted === got)}`;
}

function hint([expected, actual]: unknown[], lookAlike: boolean): string {
  if (tagOf(actual) === 'Uint8Array' && typeof expected !== 'object') {
    return ' (these are bytes: is the stream in object mode?)';
  }
  return lookAlike ? ' (they differ in class, in identity or in a part that is not shown)' : '';
}

function fieldOf(value: unknown, key: string): unknown {
  return Object.hasOwn(value as object, key) ? (value as Fields)[key] : ABSENT;
}

function differingKey(expected: unknown, actual: unknown): string | undefined {
  const kind = tagOf(expected);
  if (kind !== tagOf(actual) || !['Object', 'Array'].includes(kind)) return undefined;
  const differs = (key: string): boolean =>
    !isDeepEqual(fieldOf(expected, key), fieldOf(actual, key));
  return (
    Object.keys(expected as object).find(differs) ?? Object.keys(actual as object).find(differs)
  );
}

/** Where to start showing two strings or typed arrays so that their first difference is in view. */
function excerptStart(expected: unknown, actual: unknown): number {
  const isSequence = typeof expected === 'string' || tagOf(expected).endsWith('Array');
  if (!isSequence || tagOf(expected) !== tagOf(actual)) return 0;
  const [first, second] = [expected, actual] as ArrayLike<unknown>[];
  let at = 0;
  while (at < first.length && Object.is(first[at], second[at])) at++;
  return Math.max(0, at - CONTEXT);
}

function stepTo(key: string): string {
  if (/^[a-z_$][\w$]*$/i.test(key)) return `.${key}`;
  return `[${/^\d+$/.test(key) ? key : quote(key)}]`;
}

import { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import { isText, showBytes } from './show-bytes';

/** One step in making an input from another. Offsets count bytes, or values. */
export type Edit =
  | { readonly kind: 'drop'; readonly at: number; readonly length: number }
  | { readonly kind: 'insert' | 'overwrite'; readonly at: number; readonly hex: string }
  /** The span is there `times` times in a row. */
  | {
      readonly kind: 'repeat';
      readonly at: number;
      readonly length: number;
      readonly times: number;
    }
  /** As `repeat`, with a count in each copy: after each number, and at `mark` within the span. */
  | {
      readonly kind: 'number';
      readonly at: number;
      readonly length: number;
      readonly times: number;
      readonly mark: number;
    }
  /** For values: the text goes `times` times into the string at `at` among all their strings. */
  | { readonly kind: 'text'; readonly at: number; readonly hex: string; readonly times: number }
  /** Every line ending becomes this one. */
  | { readonly kind: 'newlines'; readonly newline: keyof typeof NEWLINES }
  /** Starts anew, from what the caller's `grow` gives. */
  | { readonly kind: 'grow'; readonly count: number };

export const NEWLINES = { lf: '\n', crlf: '\r\n', cr: '\r' };

const BOM = 'efbbbf';

/** How an input was made, in words. `unit` is what the offsets count. */
export function describeEdit(edit: Edit, unit: 'byte' | 'value'): string {
  if (edit.kind === 'grow') return `grow(${edit.count}) in its place`;
  if (edit.kind === 'newlines') return `${edit.newline.toUpperCase()} line endings`;
  const place = `at ${unit === 'byte' ? 'offset' : 'index'} ${formatNumber(edit.at)}`;
  if (edit.kind === 'drop') return `${formatCount(edit.length, unit)} dropped ${place}`;
  if (edit.kind === 'repeat') {
    return `the ${formatCount(edit.length, unit)} ${place} there ${formatCount(edit.times, 'time')}`;
  }
  if (edit.kind === 'number')
    return `the ${formatCount(edit.length, unit)} ${place} there ${formatCount(edit.times, 'time')}, each copy with its own keys and numbers`;
  const bytes = Buffer.from(edit.hex, 'hex');
  const shown = edit.hex === BOM ? 'a BOM' : showBytes(bytes, bytes.length > 1 || isText(bytes));
  if (edit.kind === 'text')
    return `${shown} put ${formatCount(edit.times, 'time')} into string ${formatNumber(edit.at + 1)}`;
  return `${shown} ${edit.kind === 'insert' ? 'inserted' : 'written over what was'} ${place}`;
}

// Makes one input from another.
import { Buffer } from '#stream';
import { invalidValue } from '../../options/errors';
import { isPending } from '../../sources/recipe';
import { toRecipe } from '../../sources/source';
import { type Edit, NEWLINES } from '../model/edit';
import { rootOf, type Sample } from '../model/sample';
import type { Settings } from '../model/settings';
import { tidy } from './cuts';
import { MAX_INPUT_BYTES } from './samples';
import { numbered, withText } from './value-edits';

type Grow = Settings['grow'];

const GROWN_CHUNK = 65536;

export function applyEdits(input: Buffer, edits: readonly Edit[], grow?: Grow): Buffer {
  return edits.reduce((bytes, edit) => applyEdit(bytes, edit, grow), input);
}

/** The sample with further edits. What was expected of it says nothing of the new one. */
export function editedSample(sample: Sample, edits: readonly Edit[], grow?: Grow): Sample {
  const { name, share, isString, isContent } = sample;
  return {
    name,
    isString,
    isContent,
    share,
    input: sample.values ? sample.input : applyEdits(sample.input, edits, grow),
    values: sample.values && editValues(sample.values, edits),
    expected: undefined,
    origin: { sample: rootOf(sample), edits: [...(sample.origin?.edits ?? []), ...edits] },
  };
}

export function editValues(values: readonly unknown[], edits: readonly Edit[]): readonly unknown[] {
  return edits.reduce((list, edit) => {
    if (edit.kind === 'drop') return list.toSpliced(edit.at, edit.length);
    if (edit.kind === 'text') {
      const text = Buffer.from(edit.hex, 'hex');
      return withText(
        list,
        edit.at,
        String(Buffer.alloc(limited({ ...edit, length: text.length }), text)),
      );
    }
    if (edit.kind !== 'repeat' && edit.kind !== 'number') return list;
    const span = list.slice(edit.at, edit.at + edit.length);
    const spans = Array.from({ length: limited(edit) }, (_, at) =>
      edit.kind === 'repeat'
        ? span[at % span.length]
        : numbered(span[at % span.length], Math.floor(at / span.length), edit.mark > 0),
    );
    return [...list.slice(0, edit.at), ...spans, ...list.slice(edit.at + edit.length)];
  }, values);
}

function applyEdit(bytes: Buffer, edit: Edit, grow: Grow): Buffer {
  if (edit.kind === 'grow') return grown(grow, edit.count);
  if (edit.kind === 'newlines') {
    const text = bytes.toString('latin1').replace(/\r?\n/g, NEWLINES[edit.newline]);
    return Buffer.from(text, 'latin1');
  }
  const { at } = edit;
  const splice = (dropped: number, ...added: Buffer[]): Buffer =>
    Buffer.concat([bytes.subarray(0, at), ...added, bytes.subarray(at + dropped)]);
  if (edit.kind === 'drop') return splice(edit.length);
  if (edit.kind === 'text') return bytes;
  if (edit.kind === 'number') return splice(edit.length, numberingOf(bytes, edit).bytes);
  if (edit.kind === 'repeat') {
    const span = bytes.subarray(at, at + edit.length);
    return span.length === 0 ? bytes : splice(edit.length, Buffer.alloc(limited(edit), span));
  }
  const added = Buffer.from(edit.hex, 'hex');
  return splice(edit.kind === 'insert' ? 0 : added.length, added);
}

/** Where an offset in the edited input lay before the inserts among these edits were made. */
export function offsetBefore(offset: number, edits: readonly Edit[]): number {
  return edits.reduceRight(
    (at, edit) =>
      edit.kind === 'insert' && at > edit.at ? Math.max(edit.at, at - edit.hex.length / 2) : at,
    offset,
  );
}

/** The copies of a span. Each is the `pieces`, in Latin-1, with its count between them. */
export function numberingOf(
  input: Buffer,
  edit: Extract<Edit, { kind: 'number' }>,
): { pieces: string[]; bytes: Buffer } {
  const span = input.toString('latin1', edit.at, edit.at + edit.length);
  const ends = [...span.matchAll(/[1-9]\d*/g)].map(({ 0: digits, index }) => index + digits.length);
  const cuts = [0, ...tidy([edit.mark, ...ends], span.length + 1)];
  const pieces = cuts.map((cut, index) => span.slice(cut, cuts.at(index + 1)));
  limited({ length: span.length + pieces.length * String(edit.times).length, times: edit.times });
  const copies = Array.from({ length: edit.times }, (_, count) => pieces.join(String(count)));
  return { pieces, bytes: Buffer.from(copies.join(''), 'latin1') };
}

/** Only a damaged replay string asks for more. */
function limited({ length, times }: { length: number; times: number }): number {
  if (length * times <= MAX_INPUT_BYTES) return length * times;
  throw invalidValue('the length of a repeated span', length * times, 'at most 64 MiB');
}

function grown(grow: Grow, count: number): Buffer {
  if (!grow) throw invalidValue('grow', grow, 'given for this replay, as when it failed');
  const name = `grow(${count})`;
  const source = grow(count);
  const cursor = toRecipe(source, {}, name).open(0, {});
  const chunks: Buffer[] = [];
  for (let length = 0, chunk; (chunk = cursor.read(GROWN_CHUNK)); chunks.push(chunk)) {
    if (isPending(chunk) || (length += chunk.length) > MAX_INPUT_BYTES) {
      void cursor.close?.();
      throw invalidValue(name, source, 'a synchronous source of at most 64 MiB');
    }
  }
  return Buffer.concat(chunks);
}

// Other inputs that the caller's suggests.
import { Buffer } from '#stream';
import type { Edit } from '../model/edit';
import type { Sample } from '../model/sample';
import { isText } from '../model/show-bytes';
import { editedSample } from './edits';

const [LF, CR] = [10, 13];
const BOM = Buffer.from('\ufeff');
const WIDE_CHARACTERS = ['é', '€', '😀'];
const WORD = /[A-Za-z]{2,}|\d{2,}|[A-Za-z]/g;
const WORDS_TRIED = 6;
const LOOKED_AT = 4096;
const EXCERPT = 1024;
const SHARES = { derived: 0.12, excerpt: 0.25 };

/** These find nothing in a small change of the input that they did not find in the input. */
const NOT_FOR_OTHER_INPUTS = ['backpressure', 'sizes', 'truncation', 'release'];

/**
 * The same text with other line endings, a BOM, blank lines and wide characters. Each entry lists
 * inputs of one sort, of which the first that the stages take is enough.
 */
export function derivedSamples(sample: Sample): Sample[][] {
  const { input } = sample;
  if (sample.values || input.length === 0 || !isText(input)) return [];
  const derive = (...edits: Edit[]): Sample => {
    const edited = editedSample(sample, edits);
    const focus = focusOf(edited.input, edits);
    return { ...edited, focus, share: SHARES.derived, leavesOut: NOT_FOR_OTHER_INPUTS };
  };
  const words = wordMiddles(input);
  const sorts: Edit[][][] = [
    ...lineEdits(input).map((edits) => [edits]),
    [[input.subarray(0, 3).equals(BOM) ? { kind: 'drop', at: 0, length: 3 } : insert(0, BOM)]],
    ...WIDE_CHARACTERS.map((character) => words.map((at) => [insert(at, character)])),
    // One that the stages take may still be in a word that they ignore.
    words.length > 1 ? [words.map((at) => insert(at, WIDE_CHARACTERS.join('')))] : [],
    ...words
      .slice(1)
      .map((at) => [[insert(at, WIDE_CHARACTERS.join(''))]])
      .slice(-2),
  ];
  return sorts
    .map((sort) =>
      sort.map((edits) => derive(...edits)).filter((made) => !made.input.equals(input)),
    )
    .filter((sort) => sort.length > 0);
}

/** The first lines or values of a long input, on which runs are cheap. */
export function excerptOf(sample: Sample): Sample | undefined {
  const { input, values } = sample;
  const length = values ? 16 : input.lastIndexOf(LF, EXCERPT) + 1 || input.indexOf(LF) + 1;
  const rest = (values ?? input).length - length;
  if (length === 0 || length > LOOKED_AT || rest < length) return undefined;
  const edited = editedSample(sample, [{ kind: 'drop', at: length, length: rest }]);
  return { ...edited, share: SHARES.excerpt, leavesOut: NOT_FOR_OTHER_INPUTS };
}

function insert(at: number, text: string | Buffer): Edit {
  return { kind: 'insert', at, hex: Buffer.from(text).toString('hex') };
}

function lineEdits(input: Buffer): Edit[][] {
  const firstEnd = input.indexOf(LF) + 1;
  if (firstEnd === 0) return [[insert(0, '\n')], [insert(input.length, '\r\n')]];
  const newline = input[firstEnd - 2] === CR ? '\r\n' : '\n';
  const ending = /(\r?\n)*$/.exec(input.toString('latin1', Math.max(0, input.length - 8)));
  const { length } = (ending as RegExpExecArray)[0];
  const crlf: Edit = { kind: 'newlines', newline: 'crlf' };
  const between = insert(firstEnd, newline.repeat(2));
  const first = insert(0, newline);
  return [
    [newline === '\n' ? crlf : { kind: 'newlines', newline: 'lf' }],
    [{ kind: 'newlines', newline: 'cr' }],
    [between],
    [first],
    [between, first, crlf],
    [
      length > 0
        ? { kind: 'drop', at: input.length - length, length }
        : insert(input.length, newline),
    ],
  ];
}

/** Inside the first words of each line's end and start, last first: a first word is often a keyword. */
function wordMiddles(input: Buffer): number[] {
  const text = input.toString('latin1', 0, LOOKED_AT);
  const middles = [...text.matchAll(WORD)].map(
    ({ 0: word, index }) => index + Math.ceil(word.length / 2),
  );
  const step = Math.ceil(middles.length / WORDS_TRIED);
  return middles.reverse().filter((_, index) => index % step === 0);
}

/** The offsets in the new input at which something was changed. */
function focusOf(input: Buffer, edits: readonly Edit[]): number[] {
  if (edits.some(({ kind }) => kind === 'newlines')) {
    const text = input.toString('latin1', 0, LOOKED_AT);
    return [...text.matchAll(/[\r\n]/g)].map(({ index }) => index + 1);
  }
  // The edits go from the end to the start, so each moves those before it in the list.
  const lengths = edits.map((edit) => ('hex' in edit ? edit.hex.length / 2 : 0));
  return edits.flatMap((edit, index) => {
    const moved = lengths.slice(index + 1).reduce((sum, length) => sum + length, 0);
    const start = ('at' in edit ? edit.at : 0) + moved;
    return Array.from({ length: lengths[index] + 1 }, (_, step) => start + step);
  });
}

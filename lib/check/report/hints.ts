// The likely cause that each hint stands for, and its cure.
import { spellOption } from '../../options/spelling';
import type { Finding } from '../model/finding';
import type { Hint } from '../model/hint';

const HINTS: Record<Hint, string | ((finding: Finding) => string)> = {
  thrown: 'Pass the error to the callback, or to destroy(), instead of throwing it',
  'endless-loop': 'a loop does not move on at some byte',
  'fake-clock':
    "a fake clock is installed, and nothing advances it, so the stream's timers never fire. Use real timers in this test",
  unrepeatable: 'it holds a clock, a random value, or state that instances share',
  'follows-timer': () =>
    `the output depends on when the stream's own timer fires. If that is meant, even it out with ${spellOption('normalize')}`,
  'late-saving': 'work goes on after finish. Wait for it in final(), or in close() of a Web stream',
  'read-away': 'the stream reads its own output away, by resume(), a data listener or a pipe',
  'view-ignored': 'chunk.buffer may be in use without chunk.byteOffset and chunk.byteLength',
  'shared-state':
    'state lives in the module, on the prototype or in shared options, such as a buffer, a decoder or a /g regular expression. Give each instance its own',
  race: 'a race that shows only under load, such as a read that overtakes a write, or a pool that instances share',
  swallowed: 'destroy does not call back with its error, or a catch hides an error of the source',
  'last-block':
    'the last block is mishandled when it is empty, exactly full or one byte over, or a length does not fit its field',
  'size-limit': ({ circumstance }) => {
    const limit = circumstance?.code === 'size' ? (circumstance.limit ?? 1) : 1;
    return `a limit on the size. If that is meant, give ${spellOption('maxSize', limit - 1)}, which bounds the sizes tried`;
  },
  'narrow-length': ({ circumstance }) => {
    const isRepeated = circumstance?.code === 'size' && circumstance.isRepeated;
    const made = isRepeated ? ', to which the input was repeated' : '';
    return `a length field is too narrow, or a limit too low, for this size${made}. If that is meant, lower ${spellOption('maxSize')}`;
  },
  'no-end-check':
    'nothing checks at the end that the last record is whole, or that the trailer came',
  'at-record-end': () =>
    `the cut is at a record's end. If ending there is fine, give ${spellOption('truncation', 'records')}, or a function that says which lengths must fail`,
  'bare-pipe':
    'a bare .pipe(), which passes on neither an error nor an early close. Use stream.pipeline()',
  'no-listener': "nothing listens for it. Use stream.finished(), or listen for 'error' and 'close'",
  'pipe-keeps-source': 'a bare .pipe(), which leaves its source open. Use stream.pipeline()',
  'node-source-kept': 'destroy the source when the result is destroyed or cancelled',
  'web-source-kept': "cancel the source's reader when the result is destroyed or cancelled",
  'buffer-reused':
    'one buffer or object is filled again while a reader still holds it. Emit a copy',
  'changed-in-place':
    'a chunk is changed in place, though its writer may use it again. Work on a copy',
  'string-as-bytes':
    'a string is read as if it were bytes, or its length is taken for a count of bytes',
  'array-as-buffer':
    "a chunk is used as a Buffer: a Uint8Array's toString() gives numbers, and it has no readUInt32BE()",
  'chunk-kept': 'a chunk, or a view of it, is kept after its write is done. Copy what is kept',
  'pair-cut':
    'each string is encoded or escaped by itself. Keep a high surrogate at its end for the next one',
  'half-pair':
    'a string is cut by its length, inside a character. Whatever encodes each chunk by itself will damage it',
  bom: 'a BOM is taken for a part of the first record. Drop it before parsing',
  newlines: 'only one sort of line ending is known, so a CR stays in the record or is asked for',
  ending: 'a last line with no line ending is lost, or an empty one is made up after the last',
  'end-chunk': 'the chunk that comes with end() is not handled as one that comes with write() is',
  corked: 'chunks that were written while it was corked are mishandled, as in writev()',
  'ends-own-input':
    'it ends or destroys itself while input is still coming, so pipeline() rejects. Take the rest and drop it',
};

export function describeHint(finding: Finding): string | undefined {
  const words = finding.hint && HINTS[finding.hint];
  return typeof words === 'function' ? words(finding) : words;
}

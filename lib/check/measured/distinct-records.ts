// Makes the repeats of a record unlike each other, since a cache of equal records would never grow.
import { Buffer } from '#stream';
import { quote } from '../../options/show';
import {
  type Growth,
  isDataWord,
  MARKER,
  MARKER_HEX,
  spanOf,
  withTimes,
  wordPlaces,
} from '../inputs/spans';
import { block, type Code } from '../lines/module';
import type { Edit } from '../model/edit';
import type { Transcript } from '../model/transcript';
import type { Subject } from '../search/subject';
import { BLOCK_TIMES, tryEdits } from './growth';

const WORDS_TRIED = 6;
/** So many letters of each marker spell its count. */
const COUNT_LETTERS = 5;

/**
 * Puts the marker into a word of the span, so that each record can be made unlike the others. The
 * marked record must act as the caller's own does: give the same output, but for that word.
 */
export async function withOwnWords(subject: Subject, growth: Growth): Promise<Growth> {
  const span = growth.length === 1 && !subject.sample.values ? spanOf(growth) : undefined;
  if (!span) return growth;
  const record = subject.sample.input.subarray(span.at, span.at + span.length);
  const own = await tryEdits(subject, withTimes(growth, BLOCK_TIMES));
  const places = wordPlaces(record).filter((place) =>
    isDataWord(record, place, own.text, BLOCK_TIMES),
  );
  for (const place of places.slice(0, WORDS_TRIED)) {
    const marked: Growth = [
      { kind: 'insert', at: span.at + place, hex: MARKER_HEX },
      { kind: 'repeat', at: span.at, length: span.length + MARKER.length, times: BLOCK_TIMES },
    ];
    const trial = await tryEdits(subject, marked);
    const { trouble, text } = trial;
    // A word that is a value, and not the name of a field.
    const isValue = text.includes(MARKER) && !new RegExp(`${MARKER}[^"]*":`).test(text);
    if (!trouble && isValue && withoutMarker(trial) === withoutMarker(own)) return marked;
  }
  return growth;
}

/** Lengths, offsets and digests change with a word, so they are left out too. */
function withoutMarker({ text }: Transcript): string {
  return text.replace(new RegExp(MARKER, 'gi'), '').replace(/\b[\da-f]{8,}\b|\d+/g, '0');
}

export function hasMarker([first]: readonly Edit[]): boolean {
  return first.kind === 'insert';
}

/** Writes a count over each marker. */
export function numberWords(input: Buffer): void {
  const marker = Buffer.from(MARKER);
  for (let count = 0, at = 0; (at = input.indexOf(marker, at) + 1) > 0; count++) {
    for (
      let rest = count, place = 0;
      place < COUNT_LETTERS;
      place++, rest = Math.floor(rest / 26)
    ) {
      input[at + place] = 97 + (rest % 26);
    }
  }
}

/** The lines for `numberWords`. */
export function printNumbering(data: string): Code {
  return [
    '// Makes each record unlike the others.',
    block(
      `for (let n = 0, at = 0; (at = ${data}.indexOf(${quote(MARKER)}, at) + 1) > 0; n++)`,
      `for (let place = 0; place < ${COUNT_LETTERS}; place++) ${data}[at + place] = 97 + (Math.floor(n / 26 ** place) % 26);`,
    ),
  ];
}

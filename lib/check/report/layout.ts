import { quote } from '../../options/show';
import type { Words } from './words';

const LABEL_WIDTH = 13;
const SNIPPET_HEADING = "to see it with the platform's streams alone:";

/** A row with no text is left out. */
export type Row = readonly [label: string, text: string | false | undefined];

/** The text of one failure: the finding, the rows that say which run it was, the cause, the replay and the snippet. */
export function layOut(
  words: Words,
  rows: readonly Row[],
  replay: string,
  alsoFails: readonly string[],
  snippet?: string,
): string {
  const all: Row[] = [
    ...rows,
    ['also fails', alsoFails.length > 0 && `${alsoFails.join(' and ')}, at the same cuts`],
    ['likely cause', words.advice],
    ['replay', quote(replay)],
  ];
  const lines = all.flatMap(([label, text]) => (text ? label.padEnd(LABEL_WIDTH) + text : []));
  const code = snippet ? [SNIPPET_HEADING, ...snippet.split('\n').map((line) => `  ${line}`)] : [];
  return [words.problem, ...(words.detail?.split('\n') ?? []), ...lines, ...code].join('\n  ');
}

// Ways to cut an input. A cut is the offset at which a new chunk starts.
import type { Choices } from '../../random/choices';

const ESCAPE_SPANS: Record<string, number> = { '\\': 5, '&': 5, '%': 2, '=': 2, '\x1b': 4 };
const MARKS = Uint8Array.from('"\',;:<>{}[]-$\t \0', (mark) => mark.charCodeAt(0));
const EDGE = 16;
const CUTS_A_KIND = 256;

export function sizesFrom(cuts: readonly number[], length: number): number[] {
  return [...cuts, length].map((cut, index) => cut - (cuts[index - 1] ?? 0));
}

export function cutsFrom(sizes: readonly number[]): number[] {
  let offset = 0;
  return sizes.slice(0, -1).map((size) => (offset += size));
}

/** One chunk, or none for no bytes. */
export function whole(length: number): number[] {
  return length === 0 ? [] : [length];
}

export function fixedSizes(size: number, length: number): number[] {
  const count = Math.ceil(length / size);
  return Array.from({ length: count }, (_, index) => Math.min(size, length - index * size));
}

/** At most `count` chunks of one size. */
export function evenParts(count: number, length: number): number[] {
  return fixedSizes(Math.max(1, Math.ceil(length / count)), length);
}

export function range(from: number, to: number): number[] {
  return Array.from({ length: Math.max(0, to - from + 1) }, (_, index) => from + index);
}

/** In order, once each, and only those inside the input. */
export function tidy(cuts: Iterable<number>, length: number): number[] {
  return [...new Set(cuts)].filter((cut) => cut > 0 && cut < length).sort((a, b) => a - b);
}

export function randomCuts(choices: Choices, count: number, length: number): number[] {
  return tidy(
    Array.from({ length: count }, () => choices.integer(0, length)),
    length,
  );
}

/** The cuts most likely to hurt, with the best of every kind first. */
export function aimedCuts(input: Uint8Array, choices: Choices): number[] {
  const { length } = input;
  const powers = range(1, Math.log2(length)).map((power) => 2 ** power);
  const kinds = [
    ...cutsByContent(input, choices),
    range(1, EDGE),
    range(1, EDGE).map((distance) => length - distance),
    powers.reverse().flatMap((power) => [power, power - 1, power + 1]),
  ];
  const byTurns = range(0, CUTS_A_KIND).flatMap((rank) =>
    kinds.flatMap((cuts) => cuts[rank] ?? []),
  );
  return [...new Set(byTurns)].filter((cut) => cut > 0 && cut < length);
}

/**
 * Sorts cuts into kinds by the byte before them, so that one rare escape is not crowded out by a
 * thousand commas. Each kind keeps its first cuts and a fair sample of the rest.
 */
function cutsByContent(input: Uint8Array, choices: Choices): number[][] {
  const kinds = new Map<string, { cuts: number[]; seen: number }>();
  const add = (name: string, cut: number): void => {
    const kind = kinds.get(name) ?? { cuts: [], seen: 0 };
    kinds.set(name, kind);
    if (kind.seen++ < CUTS_A_KIND) kind.cuts.push(cut);
    else if (kind.seen % CUTS_A_KIND === 0) {
      const slot = choices.integer(1, kind.seen / CUTS_A_KIND + CUTS_A_KIND);
      if (slot < CUTS_A_KIND) kind.cuts[slot] = cut;
    }
  };
  const isOfInterest = Uint8Array.from(range(0, 255), (byte) =>
    Number(byte >= 0xc2 || byte === 10 || byte === 13 || MARKS.includes(byte) || spanOf(byte) > 0),
  );
  for (let at = 0; at < input.length; at++) {
    const byte = input[at];
    if (!isOfInterest[byte]) continue;
    const span = spanOf(byte);
    if (span > 0) for (let step = 1; step <= span; step++) add(`${byte}+${step}`, at + step);
    else if (byte < 0x80) add(`${byte}`, at + 1);
    else if (input[at + 1] >> 6 === 2) {
      const width = byte >= 0xf0 ? 4 : byte >= 0xe0 ? 3 : 2;
      for (let step = 1; step < width; step++) add(`width ${width}+${step}`, at + step);
    }
  }
  const isUrgent = (name: string): number => Number(/^(width|13$|10$|92\+1)/.test(name));
  return [...kinds].sort(([a], [b]) => isUrgent(b) - isUrgent(a)).map(([, { cuts }]) => cuts);
}

function spanOf(byte: number): number {
  return ESCAPE_SPANS[String.fromCharCode(byte)] ?? 0;
}

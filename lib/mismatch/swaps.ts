import type { Fault } from './fault';

export interface Part {
  offset: number;
  length: number;
}

/** Two parts that changed places. They are given as they stand in the source. */
export interface Swap {
  first: Part;
  second: Part;
  /** How many faults it accounts for. */
  faultCount: number;
}

/** Bytes at the edge of a part may be right by chance, or be padding, so a jump shows late. */
const MAX_LATENESS = 512;

/**
 * The swap that the first of `faults` starts, if any. The stream jumps ahead to the second part,
 * back to what lies between the two (if anything does), back to the first part, and then ahead
 * again, unless the source is over by then. `receivedLength` is undefined if it was not read to its end.
 */
export function findSwap(faults: Fault[], receivedLength: number | undefined): Swap | undefined {
  const [ahead, back, third] = faults;
  if (ahead.kind !== 'skipped' || back?.kind !== 'repeated') return undefined;
  const isApart = third?.kind === 'repeated';
  if (isApart && third.length !== ahead.length) return undefined;

  const distance = ahead.length as number;
  const returned = back.length as number;
  // The jump that brings the stream back in step.
  const onward = isApart ? returned : returned - distance;
  const last = faults.at(isApart ? 3 : 2);
  if (last && (last.kind !== 'skipped' || last.length !== onward)) return undefined;
  const end = last?.offset ?? receivedLength;
  if (end === undefined || onward <= 0) return undefined;

  // Each jump gives an estimate of where the swap starts, and none is ever too early.
  const starts = isApart
    ? [ahead.offset, third.offset - returned]
    : [ahead.offset, back.offset - onward, end - returned];
  const start = Math.min(...starts);
  const secondLengths = isApart ? [back.offset - start, end - start - distance] : [onward];
  const secondLength = Math.min(...secondLengths);
  const firstLength = isApart ? distance + secondLength - returned : distance;
  const slack = Math.min(MAX_LATENESS, firstLength / 2, secondLength / 2);
  if (spread(starts) >= slack || spread(secondLengths) >= slack) return undefined;

  const offset = start + (ahead.sourceOffset as number) - distance - ahead.offset;
  return {
    first: { offset, length: firstLength },
    second: { offset: offset + distance, length: secondLength },
    faultCount: (isApart ? 3 : 2) + (last ? 1 : 0),
  };
}

function spread(values: number[]): number {
  return Math.max(...values) - Math.min(...values);
}

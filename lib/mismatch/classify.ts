import type { Anchor, Place } from './anchor';
import type { Fault } from './fault';

export interface Explanation {
  fault: Fault;
  /** Where comparing goes on. */
  resume: Place;
}

/**
 * Names what lies between the first wrong byte and the anchor. Where that takes two faults, it
 * gives a plain `corrupt`, and resumes where the second one starts. Nothing before
 * `earliestOffset` can be resumed from.
 */
export function classify(wrong: Place, anchor: Anchor, earliestOffset: number): Explanation {
  const { offset, position } = wrong;
  const gap = anchor.offset - offset;
  const advance = anchor.position - position;
  const inPlace = (length: number): Place => ({
    offset: offset + length,
    position: position + length,
  });

  if (anchor.foreignSeed !== undefined) {
    if (gap > 0) return { fault: { kind: 'corrupt', offset }, resume: inPlace(gap) };
    const origin = { sourceSeed: anchor.foreignSeed, sourceOffset: anchor.position };
    return { fault: { kind: 'foreign', offset, ...origin }, resume: wrong };
  }
  if (gap === advance) return { fault: { kind: 'corrupt', offset, length: gap }, resume: anchor };
  if (gap === 0) {
    const kind = advance > 0 ? 'skipped' : 'repeated';
    const jump = { length: Math.abs(advance), sourceOffset: anchor.position };
    return { fault: { kind, offset, ...jump }, resume: anchor };
  }
  // Stray bytes may end like the bytes before them, so that the run seems to start early.
  if (advance <= 0 && -advance < anchor.length) {
    const length = gap - advance;
    return {
      fault: { kind: 'inserted', offset, length },
      resume: { offset: offset + length, position },
    };
  }
  const isLonger = advance > 0 && advance < gap && offset + advance >= earliestOffset;
  return { fault: { kind: 'corrupt', offset }, resume: inPlace(isLonger ? advance : gap) };
}

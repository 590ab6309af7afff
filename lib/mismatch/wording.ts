import { formatCount, formatNumber } from '../options/show';
import { inBinaryUnits } from '../options/size';
import type { Fault } from './fault';
import type { Part, Swap } from './swaps';

/** One line that says what a fault is. */
export function describeFault(fault: Fault): string {
  const { kind, offset, length, sourceOffset = 0, resumeOffset } = fault;
  const at = `at ${describeOffset(offset)}`;
  const bytes = length === undefined ? 'bytes' : formatCount(length, 'byte');
  switch (kind) {
    case 'corrupt':
      if (length === undefined) return `corrupt bytes ${at}`;
      return `${bytes} corrupt ${at}: the stream is right again from ${place(offset + length)}`;
    case 'skipped':
      return `${bytes} skipped ${at}: the stream goes on from ${place(sourceOffset)}`;
    case 'repeated':
      return `${bytes} repeated ${at}: the stream goes back to ${place(sourceOffset)}`;
    case 'inserted':
      return `${bytes} inserted ${at}: the stream then goes on where it left off`;
    case 'foreign': {
      const count = length === undefined ? 'foreign bytes' : formatCount(length, 'foreign byte');
      const origin = `seed ${fault.sourceSeed}, from its ${place(sourceOffset)}`;
      const resume = resumeOffset === undefined ? '' : `; then from ${place(resumeOffset)} of ours`;
      return `${count} ${at}: the stream has the data of ${origin}${resume}`;
    }
    case 'truncated':
      return `stream truncated ${at}: ${length === undefined ? 'it ends early' : `${bytes} missing`}`;
    case 'extra':
      return `extra bytes ${at}: the stream goes on past the end of the source`;
  }
}

export function describeSwap({ first, second }: Swap): string {
  const part = ({ offset, length }: Part): string =>
    `the ${formatCount(length, 'byte')} at ${describeOffset(offset)}`;
  return `two parts swapped: ${part(first)} and ${part(second)}`;
}

/** The short messages that tests written for stream-gen match on. */
export function describeForCallback({ kind, offset }: Fault, wordSize = 1): string {
  if (kind === 'truncated') return `Not enough data - ended prematurely at ${offset}`;
  if (kind === 'extra') return `Too much data - expected ${offset}, got at least ${offset + 1}`;
  const wordStart = offset - (offset % wordSize);
  return `Wrong data - differed in byte range ${wordStart}-${wordStart + wordSize - 1}`;
}

function describeOffset(offset: number): string {
  const round = inBinaryUnits(offset);
  return round && round[0] < 1024 ? `${place(offset)} (${round.join(' ')})` : place(offset);
}

function place(offset: number): string {
  if (offset < 0) return `${formatCount(-offset, 'byte')} before the start of the slice`;
  return `offset ${formatNumber(offset)}`;
}

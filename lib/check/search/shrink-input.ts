import { editedSample } from '../inputs/edits';
import { range } from '../inputs/cuts';
import type { Edit } from '../model/edit';
import { lengthOf } from '../model/plan';
import { isText } from '../model/show-bytes';
import { isSameFault } from '../model/symptom';
import type { Failing } from './check';
import type { Loop } from './loop';
import { learnDerived } from './plain-runs';
import type { Shrinker } from './shrinker';
import type { Subject } from './subject';

/** An input of so many bytes is easy to read, and is better left as the caller wrote it. */
const READABLE = 512;
/** Once whole lines are gone, what is longer than this loses parts of its lines too. */
const SHORT = 128;
const MAX_PIECES = 4096;
/** Halving finds one bad line of a million in 40 tries. A fault that depends on offsets would take all. */
const MAX_TRIES = { short: 120, long: 60 };
const LF = 10;

/** A span of the input that is still there. */
type Piece = readonly [start: number, end: number];

/** Drops lines, bytes or values from the input for as long as the check fails in the same way. */
export async function shrinkInput(loop: Loop<Subject>, shrinker: Shrinker<Subject>): Promise<void> {
  const { check, subject, plan, finding } = shrinker.best;
  const { sample, length } = subject;
  const isWhole = lengthOf(plan) === length && !plan.resized && !plan.edits && !plan.linkSizes;
  if (!isWhole || sample.isContent || length <= (sample.values ? 1 : READABLE)) return;

  // Where the plain run is the fault, any bad input would do, so the words must match too.
  const isLike = (other: Failing<Subject>): boolean =>
    !!subject.facts.plain || isSameFault(other.finding, finding);
  let pieces: Piece[] = [[0, length]];

  const keepOnly = async (kept: Piece[]): Promise<boolean> => {
    if (kept.length === 0) return false;
    const shorter = editedSample(sample, dropsAround(kept, length));
    const unknown = subject.withSample(shorter);
    loop.countRunsUnder({ check, subject: unknown, plan: unknown.plainPlan }, { isTrial: true });
    const next = await learnDerived(subject, shorter);
    if (subject.facts.plain && !next.facts.plain) return false;
    const step = { check, subject: next, plan: { ...plan, sizes: sizesOf(kept, plan.sizes) } };
    if (!(await shrinker.offer(step, isLike))) return false;
    pieces = kept;
    return true;
  };

  const isLines = !sample.values && isText(sample.input);
  for (const grain of isLines ? ['lines', 'parts'] : ['parts']) {
    if (grain === 'parts' && !sample.values && shrinker.best.subject.length <= SHORT) break;
    pieces = grain === 'lines' ? linesOf(sample.input) : partsOf(pieces);
    await shrinker.dropSpans(
      () => pieces.length,
      (at, span) => keepOnly(pieces.toSpliced(at, span)),
      subject.isLong ? MAX_TRIES.long : MAX_TRIES.short,
    );
  }
}

function linesOf(input: Uint8Array): Piece[] {
  const lines: Piece[] = [];
  for (let start = 0; start < input.length;) {
    lines.push([start, (start = input.indexOf(LF, start) + 1 || input.length)]);
  }
  return lines;
}

function partsOf(pieces: readonly Piece[]): Piece[] {
  const size = Math.ceil(pieces.reduce((sum, [start, end]) => sum + end - start, 0) / MAX_PIECES);
  return pieces.flatMap(([start, end]) =>
    range(0, Math.ceil((end - start) / size) - 1).map((index): Piece => [
      start + index * size,
      Math.min(start + (index + 1) * size, end),
    ]),
  );
}

/** From the end to the start, so that each offset counts in the whole input. */
function dropsAround(kept: readonly Piece[], length: number): Edit[] {
  const drops: Edit[] = [];
  let at = 0;
  for (const [start, end] of [...kept, [length, length]]) {
    if (start > at) drops.unshift({ kind: 'drop', at, length: start - at });
    at = end;
  }
  return drops;
}

/** What is left of each chunk. One that was empty stays, and one that has become so goes. */
function sizesOf(kept: readonly Piece[], sizes: readonly number[]): number[] {
  let [from, next] = [0, 0];
  return sizes.flatMap((size) => {
    const to = from + size;
    let left = 0;
    for (; next < kept.length && kept[next][0] < to; next++) {
      left += Math.min(kept[next][1], to) - Math.max(kept[next][0], from);
      if (kept[next][1] > to) break;
    }
    from = to;
    return left > 0 || size === 0 ? [left] : [];
  });
}

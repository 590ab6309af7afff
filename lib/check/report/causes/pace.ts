// What the pace of the writer or the reader, an empty chunk or a hang shows.
import { Buffer } from '#stream';
import { brief } from '../../../mismatch/value-difference';
import type { Sides } from '../../model/finding';
import { areEqual, lacksTail, type Rule, withCure } from './evidence';

const SKIP_EMPTY = 'Pass over a chunk whose length is 0';

function isReordered(sides: Sides | undefined): boolean {
  if (!sides || sides.expected.length !== sides.actual.length) return false;
  const [expected, actual] = [sides.expected, sides.actual].map((side) =>
    Buffer.isBuffer(side) ? Buffer.from(side).sort() : side.map((value) => brief(value)),
  );
  if (Buffer.isBuffer(expected)) return areEqual(expected, actual);
  // Values that look alike in brief may differ further in.
  return !areEqual(expected, actual) && areEqual(expected.sort(), actual.sort());
}

/** Whether all that came is right and in order, and some is missing. */
function hasGaps(sides: Sides | undefined): boolean {
  if (!sides || sides.actual.length >= sides.expected.length) return false;
  const { expected, actual } = sides;
  let found = 0;
  for (const item of expected) {
    if (found === actual.length) break;
    const next = actual[found];
    if (item === next || (typeof item === 'object' && areEqual([item], [next]))) found++;
  }
  return found === actual.length;
}

function lacksHead(sides: Sides | undefined): boolean {
  if (!sides) return false;
  const { expected, actual } = sides;
  // Repeated input may lack its tail, and look the same.
  if (actual.length > 0 && lacksTail(sides)) return false;
  return (
    actual.length < expected.length &&
    areEqual(expected.slice(expected.length - actual.length), actual)
  );
}

const outOfOrder: Rule = async (evidence) =>
  (evidence.plan.writer ?? evidence.plan.end) !== undefined &&
  isReordered(evidence.sides) &&
  (await evidence.passesWith({ writer: 'idle', end: 'idle' })) &&
  withCure(evidence, 'all the output came, in another order: work on two chunks overlaps', {
    node: 'call back only when a chunk is done',
    sink: 'call back only when a chunk is done',
    web: 'let transform() return the promise of its work',
    parser: 'let write() return the promise of its work',
    generator: 'await the work on each chunk before the next is read',
    function: 'await the work on each chunk before the next is read',
  });

const endsEarly: Rule = async (evidence) => {
  const { plan, sides, error } = evidence;
  const isRushed = plan.end === 'tick' || plan.end === 'microtask';
  const isCutOff = (isRushed && lacksTail(sides)) || /PUSH_AFTER_EOF/.test(error);
  return (
    plan.end !== undefined &&
    isCutOff &&
    (await evidence.passesWith({ end: 'idle' })) &&
    withCure(evidence, 'the output ends while work on the last chunk is still under way', {
      node: 'wait for that work in flush()',
      web: 'let flush() return a promise that waits for it',
      parser: 'let end() return a promise that waits for it',
      sink: 'wait for that work in final()',
      generator: 'wait for that work before ending',
      function: 'wait for that work before ending',
    })
  );
};

const readerLosesOut: Rule = async (evidence) => {
  const { plan, sides, error, finding } = evidence;
  if (!plan.reader || !(await evidence.passesWith({ reader: undefined }))) return false;
  if (finding.code === 'hang') {
    return withCure(evidence, 'it stops for a reader that is behind, and never goes on', {
      node: 'start again in _read()',
      web: 'start again in pull()',
    });
  }
  if (/PREMATURE_CLOSE/.test(error))
    return 'it is destroyed while output is still unread. Let it end, and close by itself';
  if (plan.reader === 'late' && lacksHead(sides))
    return 'what it gives before a reader has come is lost. It must wait in the stream, whether or not anyone listens yet';
  return (
    hasGaps(sides) &&
    withCure(evidence, 'output is dropped while the reader is behind', {
      node: 'a false from push() only asks for a pause: keep the rest for the next _read()',
      web: 'a desiredSize of 0 only asks for a pause: keep the rest for the next pull()',
    })
  );
};

const tripsOnEmptyChunk: Rule = async (evidence) => {
  const { chunks, sides, finding, passesWith } = evidence;
  const filled = chunks.map(({ length }) => length).filter(Boolean);
  if (filled.length === chunks.length || !(await passesWith({ sizes: filled }))) return false;
  if (finding.code === 'hang')
    return withCure(evidence, 'an empty chunk is never answered', {
      node: 'call back for it too',
      sink: 'call back for it too',
    });
  const empty = chunks.findIndex(({ length }) => length === 0);
  const [before, after] = [chunks[empty - 1], chunks.slice(empty).find(({ length }) => length)];
  const isInCrlf = before?.at(-1) === 13 && after?.[0] === 10;
  if (isInCrlf && (await passesWith({ sizes: [0, ...filled] })))
    return `an empty chunk between CR and LF makes it forget the CR. ${SKIP_EMPTY}`;
  const stopsThere = after && lacksTail(sides) && (empty > 0 || sides?.actual.length === 0);
  if (stopsThere && (await passesWith({ sizes: [...filled, 0] })))
    return `an empty chunk is taken for the end of the input. ${SKIP_EMPTY}`;
  const isOutOfBounds = /OUT_OF_BOUNDS|OUT_OF_RANGE|RangeError|of undefined/.test(evidence.error);
  return (
    finding.kind !== 'difference' &&
    isOutOfBounds &&
    `it reads a byte of a chunk that has none. ${SKIP_EMPTY}`
  );
};

const hangs: Rule = async (evidence) => {
  const { check, finding, subject, plan, chunks, passesWith } = evidence;
  if (finding.code !== 'hang') return false;
  const joined = [chunks.reduce((sum, { length }) => sum + length, 0)];
  if (
    chunks.length > 1 &&
    (await passesWith(plan.linkSizes ? { linkSizes: joined } : { sizes: joined }))
  ) {
    return withCure(evidence, 'it ends with other cuts, so one of these chunks is never answered', {
      node: 'call back on every path, also for a chunk that completes no record',
      sink: 'call back on every path, also for a chunk that completes no record',
      web: 'let transform() settle, also for a chunk that completes no record',
    });
  }
  const isUnended = check.when === 'first' && finding.stall.awaited === 'output';
  if (!isUnended || subject.facts.stages.length > 1) return false;
  return withCure(evidence, 'it has had all its input, and is still waiting', {
    node: 'see that transform() and flush() call back, and that a Duplex pushes null',
    sink: 'see that write() and final() call back',
    web: 'see that the promises of transform() and flush() settle, and that the readable is closed',
    parser: 'see that the promises of write() and end() settle',
    program: 'see that the program exits at the end of its input',
  });
};

export const PACE_RULES = [outOfOrder, endsEarly, readerLosesOut, tripsOnEmptyChunk, hangs];

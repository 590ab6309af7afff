// Output that differs only in where its strings are cut.
import { Buffer } from '#stream';
import { spellOption } from '../../../options/spelling';
import { tagOf } from '../../../platform/tag';
import type { Sides } from '../../model/finding';
import { isJoinable, join } from '../../model/output';
import { lengthOf } from '../../model/plan';
import { areEqual, type Evidence, type Rule, textOf } from './evidence';

const MAX_TEXT_FIELDS = 16;

const CAUSE = 'the outputs are the same once neighbouring strings are joined';

export const cameInPieces: Rule = async (evidence) => {
  const { subject, check, chunks } = evidence;
  const sides = evidence.sides ?? (await valuesBehind(evidence));
  if (!sides || Buffer.isBuffer(sides.expected) || Buffer.isBuffer(sides.actual)) return false;
  const { expected, actual } = sides;
  const filled = (values: readonly unknown[]): unknown[] =>
    values.filter((value) => textOf(value) !== '');
  // An empty line more, at a cut between CR and LF, has a plainer cause.
  const isInCrlf = chunks.some((chunk, at) => chunk.at(-1) === 13 && chunks[at + 1]?.[0] === 10);
  if (isInCrlf && areEqual(filled(expected), filled(actual))) return false;

  const isBare = [expected, actual].every((values) => values.every(isJoinable));
  const isJoinedBy = (key?: string): boolean =>
    areEqual(joined(expected, key), joined(actual, key));
  const isSame = isBare
    ? join(expected).equals(join(actual))
    : [undefined, ...textFields(actual)].some(isJoinedBy);
  if (!isSame) return false;

  const inNormalize = `join them in ${spellOption('normalize')}`;
  const orOption = isBare && !subject.settings.normalize;
  const allow = orOption ? `${inNormalize}, or give ${spellOption('records', false)}` : inNormalize;
  return check.when === 'first'
    ? `${CAUSE}. If the bounds mean nothing, ${allow}`
    : `${CAUSE}. If the pieces may follow the cuts, ${allow}. If each must be whole, hold back the unfinished one`;
};

/** A long output is compared as a transcript, so its values take two more runs. */
async function valuesBehind({ finding, plan, outputOf }: Evidence): Promise<Sides | undefined> {
  if (finding.code !== 'value-difference' || finding.against !== 'one-chunk') return undefined;
  const expected = await outputOf({ ...plan, sizes: [lengthOf(plan)] });
  const actual = await outputOf(plan);
  return expected && actual && { expected, actual };
}

function isEvent(value: unknown): value is Record<string, unknown> {
  return Array.isArray(value) || tagOf(value) === 'Object';
}

/** The keys under which events such as `['text', 'a']` and `{ type, text }` hold strings. */
function textFields(values: readonly unknown[]): string[] {
  const keys = values
    .filter(isEvent)
    .flatMap((event) => Object.keys(event).filter((key) => isJoinable(event[key])));
  return [...new Set(keys)].slice(0, MAX_TEXT_FIELDS);
}

/** Joins neighbouring strings, or with `key`, neighbouring events that differ only in that field. */
function joined(values: readonly unknown[], key?: string): unknown[] {
  const groups: { rest: unknown; pieces?: unknown[] }[] = [];
  for (const value of values) {
    const piece = key === undefined ? value : isEvent(value) && value[key];
    if (!isJoinable(piece)) {
      groups.push({ rest: value });
      continue;
    }
    const rest = key === undefined ? null : { ...(value as object), [key]: null };
    const last = groups.at(-1);
    if (last?.pieces && areEqual([last.rest], [rest])) last.pieces.push(piece);
    else groups.push({ rest, pieces: [piece] });
  }
  return groups.map(({ rest, pieces }) => [rest, pieces && join(pieces)]);
}

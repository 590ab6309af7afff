// What a failure shows, in the forms that the rules for its cause look at, and their further runs.
import { Buffer } from '#stream';
import { tagOf } from '../../../platform/tag';
import { toBuffer } from '../../../sources/bytes';
import { planOf } from '../../measured/growth';
import { findDifference } from '../../model/difference';
import type { Edit } from '../../model/edit';
import { type Finding, isFinding, type Sides, type Verdict } from '../../model/finding';
import type { Content } from '../../model/output';
import type { Plan } from '../../model/plan';
import type { StageFacts } from '../../model/stage-facts';
import { symptomOf } from '../../model/symptom';
import type { Failing } from '../../search/check';
import { newControlRun } from '../../search/control';
import type { Subject } from '../../search/subject';

const DEPTH = 8;
/** A longer output is not searched for evidence. */
const MAX_LENGTH = { bytes: 4 * 2 ** 20, values: 100_000 };

export interface Evidence extends Failing<Subject> {
  /** The chunks of bytes that the report shows. */
  readonly chunks: readonly Buffer[];
  /** For a difference. Both are bytes, or both are values. */
  readonly sides?: Sides;
  /** The name, code and message of the stage's own error. */
  readonly error: string;
  /** Makes the failing run again with these changes. */
  readonly tryWith: (changes: Partial<Plan>) => Promise<Verdict>;
  readonly passesWith: (changes: Partial<Plan>) => Promise<boolean>;
  /** Undefined if that run fails. */
  readonly outputOf: (plan: Plan) => Promise<Content | undefined>;
  /** The same for a plain run of the input with further edits. */
  readonly outputWith: (edits: readonly Edit[]) => Promise<Content | undefined>;
}

type Cause = string | false | undefined;

/** Gives a cause and its cure, or nothing if the evidence does not bear one out. */
export type Rule<Given = Evidence> = (evidence: Given) => Cause | Promise<Cause>;

/** The way in which a stage is written, as far as advice depends on it. */
export type Style = 'node' | 'web' | 'generator' | 'function' | 'parser' | 'sink' | 'program';

export async function firstCause<Given>(
  rules: readonly Rule<Given>[],
  evidence: Given,
): Promise<Cause> {
  for (const rule of rules) {
    const cause = await rule(evidence);
    if (cause) return cause;
  }
  return undefined;
}

/** A drawn script whose chunks fail by themselves is taken for those chunks alone. */
export async function evidenceOf(failing: Failing<Subject>): Promise<Evidence> {
  const evidence = evidenceFor(failing);
  const { plan, chunks } = evidence;
  if (!plan.steps || chunks.length < 2) return evidence;
  const bare = { sizes: plan.sizes, edits: plan.edits, variant: plan.variant };
  const asSteps = ({ sizes = chunks.map(({ length }) => length) }: Partial<Plan>): Plan => ({
    ...bare,
    steps: [
      { do: 'write', sizes, gap: 'turn', drains: 'fully' },
      { do: 'wait', for: 'turn' },
    ],
  });
  const byCuts = evidenceFor({ ...failing, plan: asSteps({}) }, asSteps);
  const verdict = await byCuts.tryWith({});
  return isFinding(verdict) && symptomOf(verdict) === symptomOf(failing.finding)
    ? byCuts
    : evidence;
}

function evidenceFor(
  failing: Failing<Subject>,
  planWith = (changes: Partial<Plan>): Plan => ({ ...failing.plan, ...changes }),
): Evidence {
  const { check, subject, plan, finding } = failing;
  // The sizes of a plan of content are not those of the encoded chunks, unless it has steps.
  const hasBytes =
    check.hasChunks && (subject.sample.isContent ? plan.steps : !subject.writesValues);
  // Each hang costs a wait, so the first among the further runs is also the last.
  let hasHung = false;
  const tryWith = async (changes: Partial<Plan>): Promise<Verdict> => {
    if (hasHung) return finding;
    const verdict = await check.attempt(planWith(changes), subject);
    hasHung = verdict?.kind === 'stuck';
    return verdict;
  };
  return {
    ...failing,
    ...symptomsOf(finding),
    chunks: finding.chunks ?? (hasBytes ? (subject.chunksOf(plan) as Buffer[]) : []),
    tryWith,
    passesWith: async (changes) => isPass(await tryWith(changes)),
    outputOf: (other) => outputOf(subject, other),
    outputWith: (edits) => outputOf(subject, planOf(subject, [...(plan.edits ?? []), ...edits])),
  };
}

async function outputOf(subject: Subject, plan: Plan): Promise<Content | undefined> {
  const run = await newControlRun(subject, plan);
  const { output, trouble } = await subject.play(
    plan,
    { expectedSize: undefined, stopsSpins: true },
    run,
  );
  try {
    return trouble ? undefined : subject.facts.comparison?.contentOf(output);
  } catch {
    // The caller's `normalize` need not take the output for an input that it never gave.
    return undefined;
  }
}

export function isPass(verdict: Verdict): boolean {
  return !isFinding(verdict) && verdict?.kind !== 'none';
}

export function symptomsOf(finding: Finding): Pick<Evidence, 'sides' | 'error'> {
  const { name, code, message, stderr } = Object(finding.cause) as Record<string, unknown>;
  const words = [name, code, message, stderr].filter((word) => typeof word === 'string');
  const sides = finding.code === 'difference' ? finding.sides : undefined;
  const fit = (isKind: (side: unknown) => boolean, most: number): boolean =>
    !!sides && [sides.expected, sides.actual].every((side) => isKind(side) && side.length <= most);
  const areAlike =
    fit((side) => Buffer.isBuffer(side), MAX_LENGTH.bytes) || fit(Array.isArray, MAX_LENGTH.values);
  return {
    sides: areAlike ? sides : undefined,
    error: finding.kind === 'difference' ? '' : words.join(' '),
  };
}

/** The cause, and the cure for each style among the stages that may be at fault. */
export function withCure(
  { subject, plan }: Evidence,
  cause: string,
  cures: Partial<Record<Style, string>>,
): string {
  const { stages } = subject.facts;
  const suspects = plan.stage ? stages.slice(plan.stage - 1, plan.stage) : stages;
  const fitting = suspects.flatMap((stage) => (stage.takesOnlyText ? [] : cures[styleOf(stage)]));
  const told = [...new Set(fitting)].filter((cure) => cure !== undefined);
  if (told.length === 0) return cause;
  const text = told.join('; or ');
  return `${cause}. ${text[0].toUpperCase()}${text.slice(1)}`;
}

function styleOf({ shape, make }: StageFacts): Style {
  if (shape === 'command') return 'program';
  if (shape === 'parser') return 'parser';
  if (make === 'web') return shape === 'duplex' ? 'web' : 'generator';
  if (shape === 'function' || shape === 'sink') return shape;
  return shape === 'duplex' && make === 'node' ? 'node' : 'generator';
}

/** All the text in an output, with a Latin-1 character for each of its bytes. */
export function textOf(value: unknown, depth = 0): string {
  const bytes = toBuffer(value);
  if (bytes) return bytes.toString('latin1');
  if (typeof value !== 'object' || value === null || depth > DEPTH) return '';
  return Object.values(value)
    .map((field) => textOf(field, depth + 1))
    .join('');
}

/** Whether the sides are equal once each text in them, as `textOf` gives it, has been changed. */
export function agreeAfter({ expected, actual }: Sides, change: (text: string) => string): boolean {
  const changed = (value: unknown, depth: number): unknown => {
    if (toBuffer(value)) return `${typeof value} ${change(textOf(value))}`;
    if (depth > DEPTH) return value;
    if (Array.isArray(value)) return value.map((item) => changed(item, depth + 1));
    if (tagOf(value) !== 'Object') return value;
    const fields = Object.entries(value as object);
    return [
      (value as object).constructor,
      fields.map(([key, field]) => [change(textOf(key)), changed(field, depth + 1)]),
    ];
  };
  return areEqual([changed(expected, 0)], [changed(actual, 0)]);
}

export function areEqual(one: Content, other: Content): boolean {
  if (Buffer.isBuffer(one) && Buffer.isBuffer(other)) return one.equals(other);
  return one.length === other.length && !findDifference(one, other, 'input');
}

/** Whether the output is right as far as it goes, and stops too soon. */
export function lacksTail(sides: Sides | undefined): boolean {
  if (!sides) return false;
  const { expected, actual } = sides;
  return actual.length < expected.length && areEqual(expected.slice(0, actual.length), actual);
}

export function countIn(text: string, part: string): number {
  return text.split(part).length - 1;
}

export const REPLACEMENT = '\xef\xbf\xbd';

/** Whether the output holds `part` more often than it should. */
export function hasExtra(sides: Sides | undefined, part: string): boolean {
  return !!sides && countIn(textOf(sides.actual), part) > countIn(textOf(sides.expected), part);
}

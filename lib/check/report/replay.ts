// A replay string, such as `v2:timing:4+1x3+23:writer=tick:sum=1c2f09aa`. Users store them, so
// what a version means never changes. v2 is v1 with more fields, and a sum of the caller's input.
// v3 adds steps, sources, content and two sorts of edit, and is written only for a run that has those.
import { invalidValue } from '../../options/errors';
import { validateString } from '../../options/validate';
import { SOURCE_MAKES } from '../../stages/source-makes';
import type { Edit } from '../model/edit';
import {
  FLOODS,
  MOMENTS,
  PACES,
  type Plan,
  COMPANIES,
  type SampleName,
  SAMPLES,
  STOPS,
  SOURCE_FAULTS,
} from '../model/plan';
import { READERS } from '../script/readers';
import { formatEdits, formatSizes, parseEdits, parseSizes } from './replay-parts';
import { formatSteps, parseSteps } from './replay-steps';

export interface Replay {
  readonly check: string;
  readonly plan: Plan;
  /** Which of the checker's own inputs. */
  readonly input?: SampleName;
  /** How the input of the run was made from the call's. */
  readonly from?: readonly Edit[];
  /** Whether the bounds of the output counted. */
  readonly records?: boolean;
  /** Whether the input is content, which is encoded after its edits. */
  readonly content?: boolean;
  readonly seed?: number;
  /** Tells the caller's input from another. */
  readonly sum?: string;
}

/** How one field is written and read. Undefined is damage. */
interface Field {
  format(value: never): string;
  parse(text: string): unknown;
}

const VERSIONS = ['v1', 'v2', 'v3'];
const MAX_LENGTH = 16 * 2 ** 20;
const FLAGS = ['resized', 'views', 'records', 'content'];

const choice = (words: readonly string[]): Field => ({
  format: String,
  parse: (text) => (words.includes(text) ? text : undefined),
});
const matching = (pattern: RegExp, parse: (text: string) => unknown = String): Field => ({
  format: String,
  parse: (text) => (pattern.test(text) ? parse(text) : undefined),
});
const EDITS: Field = { format: formatEdits, parse: parseEdits };

const FIELDS: Record<string, Field> = {
  writer: choice(PACES),
  end: choice(PACES),
  reader: choice(Object.keys(READERS)),
  rival: choice(COMPANIES),
  stop: choice(STOPS),
  moment: choice(MOMENTS),
  flood: choice(FLOODS),
  upset: choice(SOURCE_FAULTS),
  stage: matching(/^[1-9]\d{0,3}$/, Number),
  linkSizes: { format: formatSizes, parse: parseSizes },
  variant: matching(/^[a-z\d-]{1,40}$/),
  count: matching(/^\d{1,15}$/, Number),
  edits: EDITS,
  steps: { format: formatSteps, parse: parseSteps },
  source: choice(SOURCE_MAKES),
  input: choice(SAMPLES),
  from: EDITS,
  seed: matching(/^\d{1,16}$/, (text) =>
    Number.isSafeInteger(Number(text)) ? Number(text) : undefined,
  ),
  sum: matching(/^[\da-f]{8}$/),
};

export function formatReplay({ check, plan, seed, ...others }: Replay): string {
  const values: Record<string, unknown> = {
    ...plan,
    ...others,
    rival: plan.company,
    upset: plan.sourceFault,
    count: plan.count ?? plan.rounds ?? plan.eventSeed,
    seed: seed || undefined,
  };
  const isV3 = plan.steps || plan.source || others.content;
  const isSet = (key: string): boolean => values[key] !== undefined && values[key] !== false;
  return [
    isV3 ? 'v3' : 'v2',
    check,
    formatSizes(plan.sizes),
    ...FLAGS.filter(isSet),
    ...Object.keys(FIELDS)
      .filter(isSet)
      .map((key) => `${key}=${FIELDS[key].format(values[key] as never)}`),
  ].join(':');
}

/** The string without the spaces and quotes that it may have been pasted with. */
export function trimReplay(replay: unknown): string {
  return validateString('replay', replay)
    .trim()
    .replace(/^(['"])(.*)\1$/, '$2');
}

/** `names` are those of the checks that the call has. */
export function parseReplay(replay: unknown, names: readonly string[]): Replay {
  const refuse = (why: string): never => {
    throw invalidValue('replay', replay, `the replay string of a failure, but ${why}`);
  };
  if (validateString('replay', replay).length > MAX_LENGTH) refuse('it is too long');
  const [version, check, sizesText = '', ...fields] = trimReplay(replay).split(':');
  if (!VERSIONS.includes(version)) {
    refuse(
      /^v\d+$/.test(version)
        ? 'this one is from a later release'
        : 'those start with v1:, v2: or v3:',
    );
  }
  if (!names.includes(check)) refuse('it names no check of this call');
  const sizes = parseSizes(sizesText) ?? refuse('its chunk sizes are damaged');

  const values: Record<string, unknown> = {};
  for (const field of fields) {
    const [key, text = ''] = field.split('=');
    const value =
      FLAGS.includes(field) || (Object.hasOwn(FIELDS, key) ? FIELDS[key].parse(text) : undefined);
    values[key] = value ?? refuse('a part of it is damaged');
  }
  const { input, from, records, content, seed, sum, rival, upset, count, ...others } = values;
  const countName = rival ? 'rounds' : others.variant === 'reentrant' ? 'eventSeed' : 'count';
  const plan = { ...others, sizes, company: rival, sourceFault: upset, [countName]: count };
  return { check, plan, input, from, records, content, seed, sum } as Replay;
}

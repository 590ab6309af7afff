// A replay string, such as `v2:timing:4+1x3+23:writer=tick:sum=1c2f09aa`. Users store them, so
// what a version means never changes. v2 is v1 with more fields, and a sum of the caller's input.
import { invalidValue } from '../../options/errors';
import { validateString } from '../../options/validate';
import type { Edit } from '../model/edit';
import {
  FLOODS,
  MOMENTS,
  PACES,
  type Plan,
  READERS,
  RIVALS,
  type SampleName,
  SAMPLES,
  STOPS,
  UPSETS,
} from '../model/plan';
import { formatEdits, formatSizes, parseEdits, parseSizes } from './replay-parts';

export interface Replay {
  readonly check: string;
  readonly plan: Plan;
  /** Which of the checker's own inputs. */
  readonly input?: SampleName;
  /** How the input of the run was made from the call's. */
  readonly from?: readonly Edit[];
  /** Whether the bounds of the output counted. */
  readonly records?: boolean;
  readonly seed?: number;
  /** Tells the caller's input from another. */
  readonly sum?: string;
}

/** How one field is written and read. Undefined is damage. */
interface Field {
  format(value: never): string;
  parse(text: string): unknown;
}

const VERSIONS = ['v1', 'v2'];
const MAX_LENGTH = 16 * 2 ** 20;
const FLAGS = ['resized', 'views', 'records'];

const choice = (words: object): Field => ({
  format: String,
  parse: (text) => (Object.hasOwn(words, text) ? text : undefined),
});
const matching = (pattern: RegExp, parse: (text: string) => unknown = String): Field => ({
  format: String,
  parse: (text) => (pattern.test(text) ? parse(text) : undefined),
});
const EDITS: Field = { format: formatEdits, parse: parseEdits };

const FIELDS: Record<string, Field> = {
  writer: choice(PACES),
  end: choice(PACES),
  reader: choice(READERS),
  rival: choice(RIVALS),
  stop: choice(STOPS),
  moment: choice(MOMENTS),
  flood: choice(FLOODS),
  upset: choice(UPSETS),
  stage: matching(/^[1-9]\d{0,3}$/, Number),
  linkSizes: { format: formatSizes, parse: parseSizes },
  variant: matching(/^[a-z\d-]{1,40}$/),
  count: matching(/^\d{1,15}$/, Number),
  edits: EDITS,
  input: choice(SAMPLES),
  from: EDITS,
  seed: matching(/^\d{1,16}$/, (text) =>
    Number.isSafeInteger(Number(text)) ? Number(text) : undefined,
  ),
  sum: matching(/^[\da-f]{8}$/),
};

export function formatReplay({ check, plan, seed, ...others }: Replay): string {
  const values: Record<string, unknown> = { ...plan, ...others, seed: seed || undefined };
  const isSet = (key: string): boolean => values[key] !== undefined && values[key] !== false;
  return [
    VERSIONS.at(-1),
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
      /^v\d+$/.test(version) ? 'this one is from a later release' : 'those start with v1: or v2:',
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
  const { input, from, records, seed, sum, ...plan } = values;
  return { check, plan: { ...plan, sizes }, input, from, records, seed, sum } as Replay;
}

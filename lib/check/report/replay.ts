// A replay string, such as `v1:timing:4+1x3+23:writer=tick`. Users store them: v1 never changes.
import { validateString } from '../../options/validate';
import { invalidValue } from '../../options/errors';
import { CHECK_NAMES, type CheckName } from '../search/check';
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
} from '../model/plan';

export interface Replay {
  check: CheckName;
  plan: Plan;
  /** Which of the checker's own inputs. */
  input?: SampleName;
  seed: number;
}

const VERSION = 'v1';
const NO_CHUNKS = 'none';
const MAX_CHUNKS = 1_000_000;
const FLAGS = ['resized', 'views'] as const;
const CHOICES = {
  writer: PACES,
  end: PACES,
  reader: READERS,
  rival: RIVALS,
  stop: STOPS,
  moment: MOMENTS,
  flood: FLOODS,
  input: SAMPLES,
};

export function formatReplay({ check, plan, input, seed }: Replay): string {
  const values: Record<string, unknown> = { ...plan, input };
  return [
    VERSION,
    check,
    formatSizes(plan.sizes),
    ...FLAGS.filter((flag) => plan[flag]),
    ...Object.keys(CHOICES).flatMap((key) =>
      values[key] ? `${key}=${values[key] as string}` : [],
    ),
    ...(seed === 0 ? [] : [`seed=${seed}`]),
  ].join(':');
}

export function parseReplay(replay: unknown): Replay {
  const refuse = (why: string): never => {
    throw invalidValue('replay', replay, `the replay string of a failure, but ${why}`);
  };
  const text = validateString('replay', replay)
    .trim()
    .replace(/^(['"])(.*)\1$/, '$2');
  const [version, check, sizesText = '', ...fields] = text.split(':');
  if (version !== VERSION) {
    refuse(
      /^v\d+$/.test(version) ? 'this one is from a later release' : `those start with ${VERSION}:`,
    );
  }
  if (!CHECK_NAMES.includes(check as CheckName)) refuse('it names no check');
  const sizes = parseSizes(sizesText) ?? refuse('its chunk sizes are damaged');

  const values: Record<string, unknown> = {};
  for (const field of fields) {
    const [key, value] = field.split('=');
    if (FLAGS.some((flag) => flag === field)) values[key] = true;
    else if (/^seed=\d{1,16}$/.test(field)) values.seed = Number(value);
    else if (isChoice(key, value)) values[key] = value;
    else refuse('a part of it is damaged');
  }
  const { input, seed = 0, ...plan } = values;
  return { check, plan: { ...plan, sizes }, input, seed } as Replay;
}

function isChoice(key: string, value: string): boolean {
  return Object.hasOwn(CHOICES, key) && Object.hasOwn(CHOICES[key as keyof typeof CHOICES], value);
}

function formatSizes(sizes: readonly number[]): string {
  const runs: [size: number, count: number][] = [];
  for (const size of sizes) {
    const last = runs.at(-1);
    if (last?.[0] === size) last[1]++;
    else runs.push([size, 1]);
  }
  return (
    runs.map(([size, count]) => (count > 1 ? `${size}x${count}` : size)).join('+') || NO_CHUNKS
  );
}

function parseSizes(text: string): number[] | undefined {
  if (text === NO_CHUNKS) return [];
  const sizes: number[] = [];
  for (const part of text.split('+')) {
    const [, size, count = '1'] = /^(\d{1,9})(?:x(\d{1,7}))?$/.exec(part) ?? [];
    if (size === undefined || sizes.length + Number(count) > MAX_CHUNKS) return undefined;
    for (let left = Number(count); left > 0; left--) sizes.push(Number(size));
  }
  return sizes;
}

// The steps in a replay string, such as `turn,cork,write/4+1x3/gap.turn/drains.fully,end/23`.
import type { Step } from '../model/script';
import { STEPS } from '../script/steps';
import { WAITS } from '../script/waits';
import { formatSizes, parseSizes } from './replay-parts';

const MAX_STEPS = 10_000;
const WAIT_NAMES = Object.keys(WAITS);

/** The options of a step, each with the words that it may have. */
const OPTIONS: Partial<Record<string, Partial<Record<string, readonly string[]>>>> = {
  write: {
    gap: WAIT_NAMES,
    drains: ['fully', 'briefly'],
    after: WAIT_NAMES,
    as: ['view', 'string', 'array'],
  },
  destroy: { side: ['source', 'stream'], error: ['true', 'false'], onData: ['true'] },
};

export function formatSteps(steps: readonly Step[]): string {
  return steps.map(formatStep).join(',') || 'none';
}

/** Undefined is damage. */
export function parseSteps(text: string): Step[] | undefined {
  const steps = text === 'none' ? [] : text.split(',', MAX_STEPS + 1).map(parseStep);
  return steps.length <= MAX_STEPS && steps.every((step) => step !== undefined) ? steps : undefined;
}

function formatStep(step: Step): string {
  if (step.do === 'wait') return step.for;
  if (step.do === 'end') return step.size ? `end/${step.size}` : 'end';
  const sizes = step.do === 'write' ? [formatSizes(step.sizes as readonly number[])] : [];
  const options = Object.keys(OPTIONS[step.do] ?? {}).flatMap((key) => {
    const value = Reflect.get(step, key) as string | boolean | undefined;
    return value === undefined ? [] : `${key}.${value}`;
  });
  return [step.do, ...sizes, ...options].join('/');
}

function parseStep(text: string): Step | undefined {
  if (WAIT_NAMES.includes(text)) return { do: 'wait', for: text } as Step;
  if (/^end\/[1-9]\d{0,8}$/.test(text))
    return { do: 'end', size: Number(text.slice('end/'.length)) };
  const [name, ...parts] = text.split('/');
  if (!Object.hasOwn(STEPS, name) || name === 'wait') return undefined;
  const step: Record<string, unknown> = { do: name };
  if (name === 'write' && !(step.sizes = parseSizes(parts.shift() ?? ''))) return undefined;
  for (const [key, word] of parts.map((part) => part.split('.'))) {
    const words = Object.hasOwn(OPTIONS[name] ?? {}, key) ? OPTIONS[name]?.[key] : undefined;
    if (!words?.includes(word)) return undefined;
    step[key] = { true: true, false: false }[word] ?? word;
  }
  return step as unknown as Step;
}

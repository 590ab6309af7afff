// Says what sets a run apart from a plain one.
import { formatCount, formatNumber } from '../../options/show';
import type { SourceMake } from '../../stages/source-makes';
import {
  type Company,
  lengthOf,
  type Moment,
  type Pace,
  type Plan,
  type SourceFault,
} from '../model/plan';
import type { Reader, Step, Wait } from '../model/script';

const PACES: Record<Pace, string> = {
  immediate: 'an immediate apart',
  tick: 'in one tick',
  drain: 'as fast as write() allows',
  microtask: 'a microtask apart',
  mixed: 'at uneven moments',
  timer: 'a timer apart',
  idle: 'after an idle while',
};

const WAITS: Record<Wait, string> = {
  microtask: 'a microtask',
  turn: 'a turn',
  timer: 'a timer',
  settle: 'a timer',
  idle: 'an idle while',
  'own-timer': "the stream's own timer",
  'wind-down': 'the work of its timers',
};

export const READER_WORDS: Record<Reader, string> = {
  eager: 'a reader that keeps up',
  slow: 'a reader that pauses for a turn after each chunk',
  sleepy: 'a reader that pauses for a timer after each chunk',
  fitful: 'a reader that pauses now and then',
  late: 'a reader that starts late',
  pulling: 'a slow reader that calls read(), as for await does',
  piping: 'a slow reader at the end of pipeline()',
  iterating: 'a slow reader that uses for await',
  sized: 'a reader that calls read(n)',
  byob: 'a BYOB reader',
  none: 'no reader',
  pipeline: 'inside pipeline()',
};

const SOURCES: Record<SourceMake, string> = {
  node: "a source of Node's",
  legacy: 'a source with no closed and no errored, as older libraries have',
  prompt: 'a source whose end comes with its last chunk',
};

const COMPANIES: Record<Company, string> = {
  abreast: 'beside a second instance',
  behind: 'beside a second instance that is one chunk behind',
  halfway: 'beside a second instance that is made halfway',
  finished: 'after another instance has finished',
  crowd: 'in a crowd of 50 instances at once',
  destroyed: 'after another instance was destroyed halfway',
};

const MOMENTS: Record<Moment, string> = {
  start: 'before the first chunk',
  write: 'in the same tick as a write',
  idle: 'between two chunks',
  data: 'while a chunk is being emitted',
  unread: 'while output waits unread',
  end: 'in the same tick as end()',
};

export const SOURCE_FAULT_WORDS: Record<SourceFault, string> = {
  'fails-first': 'the source fails before its first byte',
  'fails-midway': 'the source fails midway',
  'fails-last': 'the source fails after its last byte, in place of its end',
  'closes-first': 'the source closes with no error before its first byte',
  'closes-midway': 'the source closes midway with no error',
  ended: 'the source has already ended',
  destroyed: 'the source has already been destroyed',
  left: 'the reader takes one chunk and leaves',
};

const STOPS = { error: 'an upstream error', destroy: 'destroy()' };
const FLOODS = { unread: 'nobody reading', deserted: 'a reader that stops after one chunk' };
const SHOWN = { steps: 12, sizes: 4 };

/** `steps` are the plan's own, completed. */
export function describePlan(
  plan: Plan,
  unit: 'byte' | 'value',
  steps?: readonly Step[],
): string[] {
  const { resized, views, writer, end, reader, source, company, stop, moment, flood } = plan;
  const ending = end === 'tick' ? 'in the same tick' : end && PACES[end];
  const shown = steps?.slice(0, SHOWN.steps).map(describeStep).join(', ');
  return [
    steps && (steps.length > SHOWN.steps ? `${shown}, ...` : shown),
    resized && `the input made ${formatCount(lengthOf(plan), unit)} long`,
    views && 'each chunk a view into a larger buffer',
    writer && `chunks written ${PACES[writer]}`,
    ending && `end() ${ending}`,
    reader && READER_WORDS[reader],
    source && SOURCES[source],
    company && COMPANIES[company],
    stop && moment && `${STOPS[stop]} ${MOMENTS[moment]}`,
    flood && `endless input and ${FLOODS[flood]}`,
    plan.sourceFault && SOURCE_FAULT_WORDS[plan.sourceFault],
  ].filter((phrase) => typeof phrase === 'string');
}

function describeStep(step: Step): string {
  if (step.do === 'wait') return `wait for ${WAITS[step.for]}`;
  if (step.do === 'end') return step.size ? `end(a chunk of ${formatNumber(step.size)})` : 'end()';
  if (step.do !== 'write') return `${step.do}()`;
  const { sizes, gap, drains } = step;
  const what =
    typeof sizes === 'string'
      ? sizes
      : sizes.length > SHOWN.sizes
        ? formatCount(sizes.length, 'chunk')
        : sizes.map(formatNumber).join(' + ');
  const pace = [gap && `after ${WAITS[gap]}`, drains && 'waiting for drain'].filter(Boolean);
  return `write ${what}${pace.length > 0 ? ` (${pace.join(', ')})` : ''}`;
}

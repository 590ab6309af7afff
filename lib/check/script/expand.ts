// Turns a plan into its script. Users store plans in replay strings, so what one stands for never changes.
import { fixedSizes, whole } from '../inputs/cuts';
import { aimOf, lengthOf, type Pace, type Plan } from '../model/plan';
import type { ChunkForm, Script, Step, Wait, Write } from '../model/script';
import { complete, type Extent } from './complete';

const MIXED: readonly Pace[] = ['tick', 'microtask', 'tick', 'immediate', 'immediate'];
const GAPS: Partial<Record<Pace, Wait>> = {
  immediate: 'turn',
  microtask: 'microtask',
  timer: 'timer',
  idle: 'idle',
};
const FORMS: Partial<Record<string, ChunkForm>> = { strings: 'string', arrays: 'array' };

const TURN: Step = { do: 'wait', for: 'turn' };
const END: Step = { do: 'end' };
/** Each chunk waits until the stage has asked for more, and a turn. */
const ON_DEMAND = { do: 'write', drains: 'fully', after: 'turn' } as const;

export function scriptOf(plan: Plan, input: Extent): Script {
  const { reader = 'eager', source, variant } = plan;
  if (plan.steps) return { steps: complete(plan.steps, input, reader), reader, source };
  if (plan.stop) return stopping(plan);
  if (plan.sourceFault) return withSourceFault(plan, input);
  if (plan.stage && !variant && !plan.flood) return withLinkCut(plan);
  if (variant === 'reused') {
    const writes = plan.sizes.flatMap((size): Step[] => [
      { ...ON_DEMAND, sizes: [size] },
      { do: 'overwrite' },
    ]);
    return { steps: [...waitsOf(plan), ...writes, END], reader };
  }
  return { steps: paced(plan), reader, source, readsBackLate: variant === 'settled' };
}

/** For a plan of content that is encoded afterwards: chunks of its first size, of the encoded bytes. */
export function fittedTo(length: number, plan: Plan, areValues: boolean): Plan {
  const isWhole = areValues || plan.sizes.length <= 1 || plan.steps;
  return { ...plan, sizes: isWhole ? whole(length) : fixedSizes(plan.sizes[0] || 1, length) };
}

function gapAt(pace: Pace, index: number): Wait | undefined {
  return GAPS[pace === 'mixed' ? MIXED[index % MIXED.length] : pace];
}

function paced({ sizes, writer = 'immediate', end = 'immediate', views, variant }: Plan): Step[] {
  const as = views ? 'view' : FORMS[variant ?? ''];
  const write = (some: readonly number[], index = 0, drains?: 'fully'): Write => ({
    do: 'write',
    sizes: some,
    gap: gapAt(writer, index),
    drains,
    as,
  });
  const steps: Step[] = [];
  if (writer === 'mixed') sizes.forEach((size, index) => steps.push(write([size], index)));
  else if (sizes.length > 1 && (writer === 'immediate' || writer === 'drain')) {
    // The end does not wait for a drain.
    steps.push(write(sizes.slice(0, -1), 0, 'fully'), write(sizes.slice(-1)));
  } else if (sizes.length > 0) steps.push(write(sizes));
  const gap = gapAt(end, sizes.length);
  if (gap) steps.push({ do: 'wait', for: gap });
  steps.push(END);
  return steps;
}

/** The turns in which the input would have been written plainly. */
function waitsOf({ sizes }: Plan): Step[] {
  return Array<Step>(sizes.length + 1).fill(TURN);
}

function aimAt(plan: Plan): Script['aim'] {
  return { index: aimOf(plan), lead: paced({ sizes: plan.sizes }) };
}

function withLinkCut(plan: Plan): Script {
  const { linkSizes: sizes = 'all', views, reader = 'eager' } = plan;
  const write: Step = { ...ON_DEMAND, sizes, as: views ? 'view' : undefined };
  return { steps: [write, END], reader, aim: aimAt(plan) };
}

function stopping({ sizes, stop, moment }: Plan): Script {
  const isMidway = moment === 'write' || moment === 'idle';
  const count = moment === 'start' ? 0 : isMidway ? Math.max(1, sizes.length - 1) : sizes.length;
  const destroy: Step = { do: 'destroy', side: 'stream', error: stop === 'error' };
  const settles = moment === 'idle' || moment === 'unread' || moment === 'data';
  const steps: (Step | false)[] = [
    moment === 'data' && { ...destroy, onData: true },
    count > 0 && sizes.length > 0 && { do: 'write', sizes: sizes.slice(0, count), gap: 'turn' },
    settles && { do: 'wait', for: 'settle' },
    moment === 'end' && END,
    destroy,
  ];
  return { steps: steps.filter((step) => !!step), reader: moment === 'unread' ? 'none' : 'eager' };
}

function withSourceFault(plan: Plan, { areValues }: Extent): Script {
  const { sourceFault: fault = 'fails-first', sizes } = plan;
  const index = aimOf(plan);
  const share = fault === 'fails-last' ? 'all' : fault.endsWith('midway') && 'half';
  const half =
    sizes.length === 1 && !areValues ? [lengthOf(plan) >> 1] : sizes.slice(0, sizes.length >> 1);
  const given = index > 0 ? share : share && { all: sizes, half }[share];
  return {
    steps: [
      ...(index > 0 ? [] : waitsOf(plan)),
      ...(given ? [{ ...ON_DEMAND, sizes: given, drains: 'briefly' } as const] : []),
      TURN,
      { do: 'destroy', side: 'source', error: fault.startsWith('fails') },
    ],
    reader: 'eager',
    aim: index > 0 ? aimAt(plan) : undefined,
    upTo: index + 1,
    source: fault === 'ended' || fault === 'destroyed' ? fault : plan.source,
  };
}

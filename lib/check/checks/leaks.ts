// Repeats each way of ending or stopping the stages, and fails if more and more stays open.
import { evenParts } from '../inputs/cuts';
import { isFinding, noVerdict, type Verdict } from '../model/finding';
import { MOMENTS, type Plan, type SourceFault, STOPS } from '../model/plan';
import type { StageFacts } from '../model/stage-facts';
import { findLeaks, type Leak } from '../running/leaks';
import type { Check, Subject } from '../search/subject';
import { leakLines } from './leaks-lines';
import { release } from './release';
import { sourceError } from './source-error';
import { SOURCE_MOMENTS, teardown } from './teardown';

declare module '../model/finding' {
  interface FindingFields {
    'left-open': { leaks: readonly Leak[] };
  }
}

/** The input ends halfway, which a decoder answers with an error. */
const CUT_SHORT = 'cut-short';

/** One leak is enough, since each takes many runs and a wait to prove. */
const leaking = new WeakSet<Subject>();

export const leaks: Check<'leaks'> = {
  name: 'leaks',
  when: 'thorough',
  needs: ['this process'],
  lateness: 4,

  *plans(subject) {
    const { origin, name = 'text' } = subject.sample;
    if (origin || name !== 'text') return;
    for (const plan of subject.afford(400, waysToEnd(subject), 4)) {
      if (!leaking.has(subject)) yield plan;
    }
  },

  describe: ({ variant }) => [variant ? 'the input cut short, again and again' : 'again and again'],

  lines: leakLines,

  async attempt(plan, subject): Promise<Verdict> {
    let failed: Verdict;
    const found = await findLeaks({
      async repeat(track) {
        const verdict = await subject.session.withSandboxes(track, () => playOnce(plan, subject));
        if (isFinding(verdict)) failed = noVerdict('a run fails for another reason', verdict);
        return failed === undefined;
      },
    });
    if (!found) return noVerdict('only Node tells what code has left open');
    if (found.length === 0) return failed;
    leaking.add(subject);
    return { kind: 'conduct', code: 'left-open', leaks: found };
  },
};

async function playOnce(plan: Plan, subject: Subject): Promise<Verdict> {
  if (plan.stop) return teardown.attempt(plan, subject);
  if (plan.sourceFault)
    return (plan.sourceFault === 'left' ? release : sourceError).attempt(plan, subject);
  const { trouble } = await subject.play(plan);
  return trouble?.kind === 'error' ? undefined : trouble;
}

function* waysToEnd({
  facts: { stages },
  plainPlan,
  length,
  sample,
  settings,
}: Subject): Iterable<Plan> {
  yield plainPlan;
  const isSource = settings.call === 'source';
  // A parser has no way to hear that it should close what it holds.
  const hasParser = stages.some(({ shape }) => shape === 'parser');
  if (!isSource && length > 1 && (!hasParser || stages.length === 1)) {
    const half = length >> 1;
    yield { sizes: sample.values ? plainPlan.sizes.slice(0, half) : [half], variant: CUT_SHORT };
  }
  if (hasParser) return;

  for (const [index, facts] of stages.entries()) {
    // Later stages stay unopened in such a run, and only a stream can be closed without opening it.
    if (facts.shape !== 'function' || stages.slice(index + 1).some(isAdapted)) continue;
    const stage = stages.length > 1 ? index + 1 : undefined;
    for (const sourceFault of faultsOf(facts)) yield { ...plainPlan, sourceFault, stage };
  }
  if (stages.some(({ shape, isNodeWrapper }) => shape === 'function' || isNodeWrapper)) return;

  const sizes = sample.values || isSource ? plainPlan.sizes : evenParts(3, length);
  const moments = isSource ? SOURCE_MOMENTS : new Set(['idle', ...MOMENTS] as const);
  for (const moment of moments) for (const stop of STOPS) yield { sizes, stop, moment };
}

function isAdapted({ shape }: StageFacts): boolean {
  return shape !== 'duplex';
}

function faultsOf({ make, givesStream }: StageFacts): SourceFault[] {
  return [
    'fails-midway',
    ...(givesStream ? (['left'] as const) : []),
    ...(make === 'web' ? [] : (['closes-midway'] as const)),
    'fails-first',
    'fails-last',
  ];
}

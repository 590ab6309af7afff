import { evenParts } from '../inputs/cuts';
import { SETTLE } from '../lines/module';
import { noVerdict, type Verdict } from '../model/finding';
import { type Moment, MOMENTS, STOPS } from '../model/plan';
import { printing } from '../search/lines';
import type { Check } from '../search/subject';

const NODE_WRAPPER =
  "Node's Duplex.from() does not always close before Node 24, whatever it wraps: check that by itself";

export const SOURCE_MOMENTS: readonly Moment[] = ['start', 'data', 'unread'];

export const teardown: Check<'teardown'> = {
  name: 'teardown',
  when: 'default',
  needs: ['destroy'],
  lateness: 3,

  plans(subject) {
    const { facts, sample, settings, plainPlan } = subject;
    if (facts.stages.some(({ isNodeWrapper }) => isNodeWrapper)) return NODE_WRAPPER;
    const moments = settings.call === 'source' ? SOURCE_MOMENTS : MOMENTS;
    // Also in one chunk, for a stream that cannot bear cuts.
    const inParts = sample.values ? [] : [evenParts(3, subject.length)];
    const plans = [...inParts, plainPlan.sizes].flatMap((sizes) =>
      moments.flatMap((moment) => STOPS.map((stop) => ({ sizes, stop, moment }))),
    );
    return subject.afford(subject.isLong ? 300 : 1000, plans, 8);
  },

  async attempt(plan, subject): Promise<Verdict> {
    const { trouble, reactions, stoppedEarly } = await subject.play(plan);
    if (!reactions) return noVerdict(trouble ? '' : 'it ended before it could be stopped', trouble);
    // A stage that has all the input it wants may end well, whatever happens upstream.
    const isSatisfied = plan.moment === 'end' || subject.facts.stopsEarly || stoppedEarly;
    const index = plan.stop === 'error' && !isSatisfied ? reactions.indexOf('quiet') : -1;
    if (trouble || index < 0) return trouble;
    const stage = reactions.length > 1 ? index + 1 : undefined;
    return { kind: 'conduct', code: 'swallowed-error', stage, hint: 'swallowed' };
  },

  lines: ({ subject, plan, finding }) =>
    printing(subject, { gives: 'nothing', keep: 'chunk' }, (printer) => {
      const { stages } = subject.facts;
      const index = finding.kind === 'escape' ? stages.length - 1 : (finding.stage ?? 1) - 1;
      const isClose = finding.kind === 'stuck' && stages[index].promisesClose;
      const call = printer.call(plan, { answer: { index, isClose }, upTo: index + 1 });
      if (finding.kind === 'conduct')
        return `await assert.rejects(${call}, 'it stopped with no error');`;
      const quiet = `${call}.catch(() => {})`;
      return finding.kind === 'stuck' ? `await ${quiet};` : [`${quiet};`, SETTLE];
    }),
};

import type { Plan } from '../../../model/plan';
import { expectNoLeak } from '../../leaks';
import { downloadCheck } from '../subject';
import { has, planOf } from '../traits';
import { type DownloadVisit, supplyOf } from '../visit';
import { abortPlans, leave } from './abort';
import { headersOf } from './ranges';
import { faultPlans, getFailing } from './source-error';

const LARGE = 2 ** 20 + 3;

/** What a run is answered with is for the other checks to judge. */
export const leaks = downloadCheck({
  name: 'leaks',
  when: 'default',
  lateness: 2,

  plans(subject, { failed }) {
    const { medium, encodings, isWatched } = subject;
    // A source fault that has crashed or hung the route would only do so again.
    const isSafe = isWatched && !failed.some((plan) => has(plan, 'fails') || has(plan, 'closes'));
    return [
      planOf(medium),
      planOf(0),
      // Far more than a source reads ahead, so one that is dropped does not end by itself.
      ...(['head', 'unchanged', 'past', 'closed'] as const).map((trait) => planOf(LARGE, [trait])),
      ...(encodings.has('gzip') ? [planOf(medium, ['gzip']), planOf(LARGE, ['gzip', 'head'])] : []),
      ...abortPlans(subject),
      ...(isSafe ? faultPlans(subject).slice(0, 2) : []),
    ];
  },

  script: (visit, plan, { keepsFile = false }) =>
    expectNoLeak(visit.run, async () => {
      await exchangeOf(visit, plan);
      await visit.expectReleased(keepsFile);
    }),
});

async function exchangeOf(visit: DownloadVisit, plan: Plan): Promise<unknown> {
  if (has(plan, 'leaves')) return leave(visit, plan);
  if (has(plan, 'fails') || has(plan, 'closes')) return getFailing(visit, plan);
  const headers = await headersOf(visit, plan);
  visit.data.setSupply(supplyOf(plan));
  const { exchange } = await visit.begin(plan, {
    method: has(plan, 'head') ? 'HEAD' : 'GET',
    headers: typeof headers === 'string' ? {} : headers,
  });
  await exchange.until(() => exchange.isSpent);
  await visit.run.soon(() => exchange.isSpent || exchange.connection.isClosed);
  await visit.run.idle();
  exchange.connection.destroy();
  return exchange.gone();
}

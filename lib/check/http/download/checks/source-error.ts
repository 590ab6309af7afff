// A plan's `count` is the bytes that the source gives before it fails.
import { noVerdict } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import type { Download } from '../download';
import type { Fault } from '../source';
import { downloadCheck, type DownloadSubject, UNWATCHED } from '../subject';
import { has, planOf } from '../traits';
import { type DownloadVisit, supplyOf } from '../visit';

export const sourceError = downloadCheck({
  name: 'source-error',
  when: 'default',
  lateness: 1,

  plans: (subject) => (subject.isWatched ? faultPlans(subject) : `${UNWATCHED} failed`),

  async script(visit, plan) {
    const { run, data } = visit;
    const download = await getFailing(visit, plan);
    const { state, status = 0, received } = download.answer;
    if (!data.readings.some(({ hasFailed }) => hasFailed)) {
      await visit.expectAll(download);
      return noVerdict('the route never read its source as far as the fault');
    }
    if (state === 'whole' && status < 300) {
      // Once a length has been met, there is no way left to break the response.
      const isMet = download.answer.header('content-length') !== undefined;
      if (!isMet || (await download.judge()))
        await run.fail({ code: 'download-clean-end', status, received });
    }
    await run.idle();
    return visit.getNext();
  },
});

export function faultPlans({ medium, form, encodings, settings }: DownloadSubject): Plan[] {
  const [before, during, after] = [0, Math.floor(medium / 2), medium].map((count) => ({ count }));
  const isProxy = form === 'url';
  const closes = isProxy || (settings.thorough && form === 'stream');
  return [
    ...(closes ? (['fails', 'closes'] as const) : (['fails'] as const)).flatMap((fault) => [
      planOf(medium, [fault], during),
      planOf(medium, [fault], before),
      planOf(medium, [fault, isProxy && 'chunked'], after),
      planOf(medium, [fault, isProxy && 'chunked', 'sudden'], during),
      planOf(medium, [fault, isProxy && settings.thorough ? 'headed' : 'sudden'], before),
    ]),
    ...(encodings.has('gzip') ? [during, before] : []).map((at) =>
      planOf(medium, ['fails', 'gzip'], at),
    ),
  ];
}

/** Asks for data whose source fails, and waits until the answer is whole or broken. */
export async function getFailing(visit: DownloadVisit, plan: Plan): Promise<Download> {
  const { run, site, data } = visit;
  const wait = async (): Promise<Fault> => {
    if (!has(plan, 'sudden')) await run.idle();
    if (site.served) site.served.isProvoked = true;
    return has(plan, 'closes') ? 'closes' : 'fails';
  };
  data.setSupply(supplyOf(plan, { at: plan.count ?? 0, wait }));
  const download = await visit.begin(plan);
  await download.exchange.over();
  await run.idle();
  return download;
}

import type { Plan } from '../../../model/plan';
import { OVERFLOWING } from '../../check';
import { downloadCheck } from '../subject';
import { has, planOf } from '../traits';
import type { DownloadVisit } from '../visit';

/** A client pauses after so many of its reads, and then keeps up. */
const PAUSES = 24;

/** A route meets a slow client only once the system's buffers are full, so most data is big. */
export const slowConsumer = downloadCheck({
  name: 'slow-consumer',
  when: 'default',

  plans({ medium, isStreamed, encodings, settings: { maxSize = Infinity } }, { note }) {
    const big = Math.min(OVERFLOWING, maxSize);
    if (big < OVERFLOWING) note("maxSize is too small to fill the system's buffers");
    return [
      planOf(medium, ['sleepy', 'pair']),
      planOf(big, ['stalled', 'sleepy']),
      ...(isStreamed ? [planOf(big, ['stalled', 'ready', 'joined'])] : []),
      ...(encodings.has('gzip') ? [planOf(big, ['stalled', 'gzip'])] : []),
    ];
  },

  async script(visit, plan) {
    await Promise.all([getSlowly(visit, plan), has(plan, 'pair') && getSlowly(visit, plan)]);
  },
});

async function getSlowly(visit: DownloadVisit, plan: Plan): Promise<void> {
  const { run } = visit;
  let pauses = has(plan, 'sleepy') ? PAUSES : 0;
  const onChunk = (): void => {
    if (pauses-- <= 0) return;
    connection.pause();
    void run.sleep(1).then(() => connection.resume());
  };
  const download = await visit.begin(plan, { onChunk });
  const { connection } = download.exchange;
  if (has(plan, 'stalled')) {
    connection.pause();
    await visit.stalled(download);
    connection.resume();
  }
  await visit.expectAll(download);
}

// A plan's `count` is the bytes that the source gives before the client leaves.
import { ignore } from '../../../../ports/port';
import { passWithNote } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { HTTP_MS } from '../../../running/limits';
import { OVERFLOWING } from '../../check';
import { downloadCheck, type DownloadSubject, UNWATCHED } from '../subject';
import { has, planOf } from '../traits';
import { type DownloadVisit, supplyOf } from '../visit';

/** More than a source trickles in any wait, so that reading on to the end is no release. */
const SIZE = 2 ** 21 + 3;
const MIDWAY = 100_003;

const AT_NEXT_CHUNK = 'it releases a silent source only when that gives its next chunk';
const KEEPS_FILE = 'it keeps the file open after any download: only leaks shows whether that grows';

export const abort = downloadCheck({
  name: 'abort',
  when: 'default',
  lateness: 1,

  plans(subject, { note }) {
    if (!subject.isWatched) note(`${UNWATCHED} seen: only leaks shows whether it is closed`);
    if (subject.keepsFile) note(KEEPS_FILE);
    return abortPlans(subject);
  },

  async script(visit, plan, { form, keepsFile = false }) {
    const neededChunk = await leave(visit, plan);
    await visit.expectReleased(keepsFile);
    await visit.getNext();
    return neededChunk && form !== 'file' ? passWithNote(AT_NEXT_CHUNK) : undefined;
  },
});

export function abortPlans({ form, encodings }: DownloadSubject): Plan[] {
  const [before, during] = [{ count: 0 }, { count: MIDWAY }];
  return [
    planOf(SIZE, ['leaves'], during),
    planOf(SIZE, ['leaves'], before),
    planOf(SIZE, ['leaves', 'reset'], during),
    planOf(SIZE, ['leaves', 'reset'], before),
    planOf(SIZE, ['leaves', 'sudden'], before),
    planOf(SIZE, ['leaves', 'reset', 'sudden', form === 'file' && 'slow'], before),
    planOf(form === 'url' ? 8 * OVERFLOWING : OVERFLOWING, ['leaves', 'reset', 'stalled'], before),
    ...(encodings.has('gzip') ? [planOf(SIZE, ['leaves', 'gzip'], during)] : []),
  ];
}

/**
 * Leaves a download while its source is silent. The source then goes on, ever more slowly, since
 * an async iterator can be stopped only between two chunks. Gives whether that was needed.
 */
export async function leave(visit: DownloadVisit, plan: Plan): Promise<boolean> {
  const { run, data } = visit;
  const isStalled = has(plan, 'stalled');
  let [gap, hasLeft, hadAnswered, goOn] = [HTTP_MS.trickle, false, false, ignore];
  const left = run.wait((wake) => (goOn = wake));
  const wait = async (): Promise<void> => {
    if (isStalled && !hasLeft) return run.sleep(0);
    await left;
    // A request can be aborted at any time, so an upstream that has not answered never does.
    if (data.form === 'url' && plan.count === 0 && !isStalled) await run.over;
    // Before its head, a route may read a whole file to make its ETag.
    if (data.form === 'file' && !hadAnswered) return;
    await run.wait((wake) => run.later((gap *= 2) / 2, wake));
  };
  data.setSupply(supplyOf(plan, { at: plan.count ?? 0, wait }));
  const download = await visit.begin(plan);
  const { exchange, answer } = download;
  if (isStalled) {
    exchange.connection.pause();
    await visit.stalled(download);
  } else if (has(plan, 'sudden')) {
    await exchange.arrived();
  } else {
    const isHeld = (): boolean => data.readings.some((reading) => reading.isHeld);
    await exchange.until(() => isHeld() || answer.received > (plan.count ?? 0));
    await run.idle();
  }
  if (has(plan, 'reset')) exchange.connection.leave('reset');
  else exchange.connection.destroy();
  [hasLeft, hadAnswered] = [true, !!exchange.peer?.response?.headersSent];
  await exchange.gone();
  goOn();
  return data.readings.some(({ isOpen }) => isOpen);
}

// Makes the body of a put fail or close, for `source-error`, `source-close` and `atomic`.
import type { Readable } from '#stream';
import { codedError } from '../../../options/errors';
import { formatCount, formatNumber } from '../../../options/show';
import { ignore } from '../../../ports/port';
import type { Verdict } from '../../model/finding';
import type { Plan } from '../../model/plan';
import { isPiped } from '../../running/stage-state';
import type { StoredObject } from '../body';
import type { Failure } from '../run';
import type { StoreVisit } from '../visit';
import type { StoreSubject } from '../subject';

export type Mishap = 'fails' | 'closes';

/** How long a store gets to answer an event for which it has no listener. */
const DEAF_WAIT_MS = 2000;

const BARE_PIPE =
  'a bare .pipe(), which passes on neither an error nor an early close. Use stream.pipeline()';
const DEAF = "nothing listens for it. Use stream.finished(), or listen for 'error' and 'close'";

/** A plan's `count` is the bytes that come first. With `end`, the store has gone idle by then. */
export function upsetPlans(subject: StoreSubject): Plan[] {
  const { small, multipart, settings } = subject;
  const midway = (size: number, end?: 'idle'): Plan => ({
    sizes: [size],
    count: subject.breakIn(size),
    end,
  });
  const more = [{ sizes: [small], count: 0 }, midway(small), midway(multipart, 'idle')];
  return [midway(small, 'idle'), midway(multipart), ...(settings.thorough ? more : [])];
}

/** The put must reject, and the same put must then succeed. */
export async function upsetAndRetry(
  visit: StoreVisit,
  plan: Plan,
  mishap: Mishap,
): Promise<Verdict> {
  const object = visit.object(plan.sizes[0]);
  const when = describeUpset(object, plan, mishap);
  visit.circumstance = `when ${when},`;
  if (!(await putUpset(visit, object, plan, mishap))) {
    return { kind: 'conduct', problem: 'put resolves, as if the object were whole' };
  }
  visit.circumstance = `in a retry after ${when},`;
  await visit.roundTrip(object);
  return undefined;
}

export function describeUpset({ size }: StoredObject, { count = 0 }: Plan, mishap: Mishap): string {
  const how = mishap === 'fails' ? 'fails' : 'closes with no error';
  return `the source ${how} after ${formatNumber(count)} of ${formatCount(size, 'byte')}`;
}

/** Gives the put's rejection, once the store has had time to tidy up. */
export async function putUpset(
  visit: StoreVisit,
  object: StoredObject,
  { count: length = 0, end }: Plan,
  mishap: Mishap,
): Promise<Failure> {
  let isSettled = false;
  let onSettled = ignore;
  const upset = async (body: Readable): Promise<void> => {
    await (end ? visit.idle() : visit.run.sleep(0));
    if (!isSettled && isDeaf(body, mishap)) {
      visit.hangAdvice = isPiped(body) ? BARE_PIPE : DEAF;
      visit.expectHang(DEAF_WAIT_MS, object.size, new Promise((resolve) => (onSettled = resolve)));
    }
    const error = codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose');
    body.destroy(mishap === 'fails' ? error : undefined);
  };
  const failure = await visit.tryPut(object, {
    length,
    before: (offset, body) => (offset === length ? upset(body) : undefined),
  });
  isSettled = true;
  onSettled();
  visit.hangAdvice = undefined;
  // A server may still be removing what it had got.
  await visit.idle();
  return failure;
}

/** One listener for errors is the body's own. */
function isDeaf(body: Readable, mishap: Mishap): boolean {
  const hearsError = mishap === 'fails' && body.listenerCount('error') > 1;
  return body.readableFlowing !== null && !hearsError && body.listenerCount('close') === 0;
}

import { passWithNote, type Verdict } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import type { Connection } from '../../wire/connection';
import { uploadCheck } from '../subject';
import { has, planOf } from '../traits';
import type { Upload } from '../upload';
import { isBusy, type UploadVisit } from '../visit';

const ROUNDS = 4;
/** Enough that two begin in the same millisecond, which a name from the clock does not survive. */
const CROWD = { usual: 8, thorough: 32 };

const ONE_PLACE = 'each upload takes the place of the last, so none were ended in the same tick';

/**
 * The bodies take turns. Then each is ended and read back before the next, so that a route may
 * keep all its uploads under one name, as a PUT to one path does.
 */
export const isolation = uploadCheck({
  name: 'isolation',
  when: 'default',

  plans: ({ small, medium, settings }) => [
    planOf([small, small]),
    planOf([medium, small, medium], ['chunked']),
    planOf(Array<number>(CROWD.usual).fill(small), ['together']),
    planOf([medium, small, small], ['kept']),
    ...(settings.thorough
      ? [planOf(Array<number>(CROWD.thorough).fill(medium), ['together'])]
      : []),
  ],

  async script(visit, plan) {
    if (has(plan, 'kept')) return inTurn(visit, plan);
    if (has(plan, 'together') && !(await keepsEach(visit, plan))) return passWithNote(ONE_PLACE);
    const uploads = await allButTheEnd(visit, plan);
    if (has(plan, 'together')) await Promise.all(uploads.map((upload) => upload.finish()));
    let refused = 0;
    let verdict: Verdict;
    for (const upload of uploads) {
      if (!has(plan, 'together')) await upload.finish();
      await upload.exchange.over();
      const { status = 0 } = upload.answered ?? {};
      if (has(plan, 'chunked') && status === 411) return undefined;
      if (isBusy(status) && ++refused < uploads.length) {
        verdict = passWithNote(`it refuses a second upload at the same time with ${status}`);
        continue;
      }
      await visit.answerTo(upload);
      await visit.expectSaved(upload);
    }
    return verdict;
  },
});

async function allButTheEnd(visit: UploadVisit, plan: Plan): Promise<Upload[]> {
  const { run, site } = visit;
  const isTogether = has(plan, 'together');
  const connections: Connection[] = [];
  while (isTogether && connections.length < plan.sizes.length)
    connections.push(await site.connect());
  const uploads: Upload[] = [];
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [index, size] of plan.sizes.entries()) {
      const upload = (uploads[index] ??= await visit.begin(size, plan, connections[index]));
      await upload.sendTo(upload.start + Math.floor((size * round) / (ROUNDS + 1)));
      // A route that takes its uploads in turn must get them in the order in which they end.
      if (!isTogether) await (round === 1 ? run.idle() : run.sleep(0));
    }
    await run.sleep(0);
  }
  await run.idle();
  return uploads;
}

/** Whether an upload can still be read back after the next. */
async function keepsEach(visit: UploadVisit, { sizes: [size] }: Plan): Promise<boolean> {
  const first = await visit.save(size);
  await visit.save(size);
  return !(await visit.faultOf(first));
}

async function inTurn(visit: UploadVisit, { sizes }: Plan): Promise<Verdict> {
  let connection = await visit.site.connect();
  for (const size of sizes) {
    const upload = await visit.send(size, undefined, connection);
    await visit.expectSaved(upload);
    // A server may close a connection that is idle, also without saying so.
    await visit.run.idle();
    if (connection.isClosed || !upload.exchange.answer.keepsAlive) {
      connection.destroy();
      connection = await visit.site.connect();
    }
  }
  return undefined;
}

import { passWithNote, type Verdict } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { uploadCheck } from '../subject';
import { has, planOf } from '../traits';
import type { Upload } from '../upload';
import { isBusy, type UploadVisit } from '../visit';

const ROUNDS = 4;
const CROWD = 16;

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
    planOf([small, small, small], ['together']),
    planOf([medium, small, small], ['kept']),
    ...(settings.thorough ? [planOf(Array<number>(CROWD).fill(medium), ['together'])] : []),
  ],

  async script(visit, plan) {
    if (has(plan, 'kept')) return inTurn(visit, plan);
    if (has(plan, 'together') && !(await keepsEach(visit, plan))) return passWithNote(ONE_PLACE);
    const uploads = await allButTheEnd(visit, plan);
    if (has(plan, 'together')) await Promise.all(uploads.map((upload) => upload.finish()));
    let verdict: Verdict;
    for (const upload of uploads) {
      if (!has(plan, 'together')) await upload.finish();
      await upload.exchange.over();
      const { status = 0 } = upload.answered ?? {};
      if (has(plan, 'chunked') && status === 411) return undefined;
      if (upload !== uploads[0] && isBusy(status)) {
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
  const uploads: Upload[] = [];
  for (let round = 1; round <= ROUNDS; round++) {
    for (const [index, size] of plan.sizes.entries()) {
      const upload = (uploads[index] ??= await visit.begin(size, plan));
      await upload.sendTo(upload.start + Math.floor((size * round) / (ROUNDS + 1)));
      await (round === 1 ? visit.run.idle() : visit.run.sleep(0));
    }
  }
  await visit.run.idle();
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

// Uploads that are never finished. A plan's `count` is the bytes of the body that are sent.
import { closeSync, openSync, readSync } from 'node:fs';
import { relative } from 'node:path';
import { allocate, commonPrefix } from '../../../../sources/bytes';
import { passWithNote } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { HTTP_MS } from '../../../running/limits';
import { HAS_PEERS } from '../../serving/served';
import { DELIMITER } from '../../wire/form';
import type { Entry } from '../listing';
import { uploadCheck, type UploadSubject } from '../subject';
import { has, planOf } from '../traits';
import { TELLING, type Upload } from '../upload';
import { isBusy, type UploadVisit } from '../visit';

const HALF_FILE =
  "an upload that is cut short leaves a half file, which fails under also: 'atomic'";
const UNSEEN = 'it saves nothing in folder, so a half file cannot be seen';
const ELSEWHERE = 'here a 2xx to a short body is seen only if it reaches the client';

export const abort = uploadCheck({
  name: 'abort',
  when: 'default',
  lateness: 1,

  plans(subject, { note }) {
    if (subject.kind === 'url' || !HAS_PEERS) note(ELSEWHERE);
    if (!subject.usesFolder) note(UNSEEN);
    return abortPlans(subject);
  },

  async script(visit, plan, subject) {
    const { run } = visit;
    const upload = await breakOff(visit, plan);
    const halves = halfFilesOf(upload);
    const judgeAnswer = async (): Promise<void> => {
      const status = successOf(upload, subject.usesFolder && halves.length === 0);
      if (status && isShort(upload, plan)) await run.fail({ code: 'upload-accepts-short', status });
    };
    await judgeAnswer();
    run.phase = 'next-upload';
    await saveNext(visit, subject.small || plan.sizes[0]);
    run.phase = undefined;
    await judgeAnswer();
    return halves.length > 0 ? passWithNote(HALF_FILE) : undefined;
  },
});

export const atomic = uploadCheck({
  name: 'atomic',
  when: 'claim',
  lateness: 1,

  plans: (subject) => (subject.usesFolder ? abortPlans(subject) : UNSEEN),

  async script(visit, plan) {
    const upload = await breakOff(visit, plan);
    if (await visit.run.eventually(() => halfFilesOf(upload).length === 0)) return;
    const [half] = halfFilesOf(upload);
    if (!half) return;
    const name = relative(visit.folder, half.path);
    await visit.run.fail({ code: 'upload-half-file', name, saved: half.size, size: upload.size });
  },
});

/** The likeliest to fail come first. */
export function abortPlans(subject: UploadSubject): Plan[] {
  const { small, medium, wrapping, isForm, kind } = subject;
  const start = wrapping.before.length;
  const midway = (size: number): { count: number } => ({ count: start + Math.floor(size / 2) });
  const whole = { count: subject.lengthOf(small) };
  const nearlyWhole = { count: start + small + (isForm ? DELIMITER.length - 2 : -1) };
  const slow = kind !== 'url' && 'slow';
  const inForm = [{ count: Math.floor(start / 2) }, { count: start }];
  return [
    ...([false, 'reset'] as const).flatMap((reset) => [
      planOf(small, ['leaves', reset], midway(small)),
      planOf(small, ['leaves', reset], { count: 0 }),
      planOf(small, ['leaves', reset], nearlyWhole),
      planOf(medium, ['leaves', reset, 'chunked'], midway(medium)),
      planOf(small, ['leaves', reset, 'sudden'], midway(small)),
      planOf(small, ['leaves', reset, 'sudden'], whole),
    ]),
    planOf(medium, ['leaves', 'reset', 'sudden', slow], midway(medium)),
    ...(isForm ? inForm : []).map((at) => planOf(small, ['leaves'], at)),
    ...(isForm ? [midway(small), inForm[0]] : []).map((at) => planOf(small, ['short'], at)),
  ];
}

/** Sends what the plan says, leaves, and gives the route time to tidy up. */
export async function breakOff(visit: UploadVisit, plan: Plan): Promise<Upload> {
  const { run } = visit;
  const upload = await visit.begin(plan.sizes[0], plan);
  const { exchange } = upload;
  const { count = 0 } = plan;
  if (has(plan, 'short')) {
    await upload.finish();
    await exchange.over();
  } else {
    await upload.sendTo(count, { ends: count >= upload.length });
    await exchange.arrived();
    if (!has(plan, 'sudden')) await run.idle();
  }
  exchange.connection.leave(has(plan, 'reset') ? 'reset' : 'close');
  await exchange.gone();
  return upload;
}

/** A route that takes one upload at a time may still be tidying up after the last. */
async function saveNext(visit: UploadVisit, size: number): Promise<void> {
  const upload = await visit.send(size);
  if (!isBusy(upload.answered?.status)) return visit.expectSaved(upload);
  await visit.run.sleep(HTTP_MS.release);
  await visit.save(size);
}

function isShort({ sent, length }: Upload, plan: Plan): boolean {
  return sent < length || has(plan, 'short');
}

/**
 * The 2xx with which it was answered, if any. A response that is ended after the client has gone
 * counts too, unless the route has kept nothing and left the status at Node's default.
 */
function successOf({ exchange }: Upload, hasKeptNothing: boolean): number | undefined {
  const response = exchange.peer?.response;
  const ended = response?.writableEnded ? response.statusCode : undefined;
  const statuses = [exchange.answer.status, hasKeptNothing && ended === 200 ? undefined : ended];
  return statuses.find((status = 300) => status < 300);
}

/** The files that it has added, and that hold its start but not all of it. */
function halfFilesOf(upload: Upload): Entry[] {
  const start = upload.content.open(0, {}).read(TELLING) as Buffer | null;
  return upload.added().filter(({ path, size }) => {
    const bytes = size === upload.size ? undefined : startOf(path);
    return start && bytes && commonPrefix(bytes, start) === Math.min(bytes.length, start.length);
  });
}

function startOf(path: string): Buffer | undefined {
  try {
    const [fd, bytes] = [openSync(path, 'r'), allocate(TELLING)];
    try {
      return bytes.subarray(0, readSync(fd, bytes));
    } finally {
      closeSync(fd);
    }
  } catch {
    return undefined;
  }
}

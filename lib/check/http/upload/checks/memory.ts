import { liveBytes } from '#platform/gauges';
import { noVerdict } from '../../../model/finding';
import { IS_ELSEWHERE, uploadCheck } from '../subject';
import { planOf } from '../traits';
import { isRefusal } from '../visit';

/** So big that a queue of parts, with a copy of each, is still the lesser share of it. */
const SIZE = 128 * 2 ** 20;
export const HELD_SHARE = 0.75;

export const memory = uploadCheck({
  name: 'memory',
  when: 'claim',

  plans: ({ kind }) => (kind === 'url' ? IS_ELSEWHERE : [planOf(SIZE)]),

  async script(visit, { sizes: [size] }) {
    const { run } = visit;
    const before = await liveBytes();
    if (before === undefined) return noVerdict('this runtime does not tell what memory is in use');
    const judge = async (): Promise<void> => {
      const held = ((await liveBytes()) ?? 0) - before;
      if (held > HELD_SHARE * size) await run.fail({ code: 'upload-in-memory', held, size });
    };

    const upload = await visit.begin(size);
    await upload.sendTo(upload.start + size - 1);
    await run.idle();
    await judge();
    await upload.finish();
    await visit.answerTo(upload);
    const status = upload.answered?.status;
    if (isRefusal(status)) {
      return noVerdict(`it needs a file of ${size / 2 ** 20} MiB, which is refused with ${status}`);
    }
    return visit.expectSaved(upload);
  },
});

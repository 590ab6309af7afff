// Plain downloads, of the usual sizes and of those at which buffers fill.
import { passWithNote, type Verdict } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { OVERFLOWING, sizesToTry } from '../../check';
import type { Download } from '../download';
import { downloadCheck, type DownloadSubject } from '../subject';
import { has, planOf } from '../traits';
import type { DownloadVisit } from '../visit';

const MIB = 2 ** 20;
/** Compression is slow, and Brotli at its best quality very slow. Middleware often starts at 1 KiB. */
const ENCODED_SIZES = {
  gzip: [0, 1, 1023, 1024, 1025, 2 ** 14, 2 ** 16, 2 ** 16 + 1, MIB + 1],
  br: [0, 1, 1024, 2 ** 16 + 1],
};
/** The ways to say that there is no route for HEAD. */
const NO_HEAD = [404, 405, 501];

export const baseline = downloadCheck({
  name: 'baseline',
  when: 'first',
  climbsSizes: true,

  *plans(subject) {
    const { small, medium } = subject;
    yield* [planOf(small), planOf(medium), planOf(medium, ['gzip']), planOf(small, ['br'])];
    yield planOf(small, ['head']);
    if (subject.form !== 'url') return;
    yield* [
      planOf(medium, ['chunked']),
      planOf(small, ['packed']),
      planOf(small, ['packed', 'gzip']),
    ];
  },

  script: sendsAll,
});

export const sizes = downloadCheck({
  name: 'sizes',
  when: 'default',
  climbsSizes: true,

  *plans({ settings, isStreamed, encodings, small }) {
    const all = sizesToTry(settings);
    const { maxSize = Infinity } = settings;
    for (const size of all) {
      yield planOf(size);
      if (!isStreamed || size > 2 * MIB) continue;
      yield* [planOf(size, ['joined']), planOf(size, ['ready', 'joined'])];
    }
    yield planOf(0, ['head']);
    if (isStreamed) {
      const big = Math.min(OVERFLOWING, maxSize);
      yield* [planOf(small, ['fine']), planOf(small, ['fine', 'ready'])];
      yield* [planOf(big, ['single']), planOf(big, ['single', 'joined'])];
    }
    for (const encoding of ['gzip', 'br'] as const) {
      const tried = encodings.has(encoding) ? ENCODED_SIZES[encoding] : [0];
      for (const size of tried.filter((one) => one <= maxSize)) {
        yield planOf(size, [encoding, isStreamed && size % 2 === 1 && 'joined']);
      }
    }
  },

  script: sendsAll,
});

async function sendsAll(
  visit: DownloadVisit,
  plan: Plan,
  subject: DownloadSubject,
): Promise<Verdict> {
  const download = await visit.get(plan);
  const { encoding } = download;
  const isClosed = (): boolean =>
    visit.data.readings.every((one) => one.form !== 'file' || !one.isOpen);
  subject.keepsFile ??= !(await visit.run.soon(isClosed));
  if (!has(plan, 'packed') && (encoding === 'gzip' || encoding === 'br')) {
    subject.encodings.add(encoding);
  }
  return has(plan, 'head') ? headAgrees(visit, plan, download) : undefined;
}

/** It may leave out a header that is known only once the body is made. */
async function headAgrees(visit: DownloadVisit, plan: Plan, get: Download): Promise<Verdict> {
  const head = await visit.begin(plan, { method: 'HEAD' });
  await visit.expectWhole(head);
  const { status = 0 } = head.answer;
  if (NO_HEAD.includes(status)) return passWithNote(`it answers HEAD with ${status}`);
  const length = head.answer.header('content-length');
  const sides = [
    ['status', `${status}`, `${get.answer.status}`],
    ['Content-Length', head.encoding === get.encoding && length, `${get.answer.received}`],
  ] as const;
  for (const [what, ofHead, ofGet] of sides) {
    if (ofHead && ofHead !== ofGet)
      await visit.run.fail({ code: 'download-head-differs', what, ofHead, ofGet });
  }
  return undefined;
}

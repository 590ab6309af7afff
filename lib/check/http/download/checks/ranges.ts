import { judgeRangeAnswer, type RangeRuling } from '../../../../net/range-answer';
import { sliceOf } from '../../../../sources/range';
import { passWithNote } from '../../../model/finding';
import type { Plan } from '../../../model/plan';
import { sizesToTry } from '../../check';
import type { Fields } from '../../site';
import type { Answer } from '../../wire/answer';
import type { Download } from '../download';
import { downloadCheck } from '../subject';
import { has, planOf } from '../traits';
import type { DownloadVisit } from '../visit';

/** The Range header of each trait, for data of a size. */
const RANGES = {
  closed: (size: number) => `${Math.floor(size / 4)}-${Math.floor((3 * size) / 4)}`,
  open: (size: number) => `${Math.floor(size / 3)}-`,
  whole: () => '0-',
  suffix: () => '-5',
  first: () => '0-0',
  last: (size: number) => `${size - 1}-${size - 1}`,
  over: (size: number) => `${Math.floor(size / 2)}-${size}`,
  past: (size: number) => `${size}-`,
  longsuffix: (size: number) => `-${size + 100}`,
};
const FORMS = Object.keys(RANGES) as (keyof typeof RANGES)[];
export const CONDITIONS = ['current', 'stale', 'unchanged', 'changed'] as const;

/** No data has these validators. */
export const OTHER = { etag: '"other"', date: 'Sat, 01 Jan 2000 00:00:00 GMT' };

const NOTES = {
  ignores: 'it ignores Range, which is allowed',
  noValidator: 'it gives no strong ETag and no Last-Modified, so If-Range was not tried',
  noEtag: 'it gives no ETag, so If-None-Match was not tried',
};

export const ranges = downloadCheck({
  name: 'ranges',
  when: 'default',

  plans({ medium, settings, encodings, form }) {
    const largest = Math.max(...sizesToTry(settings));
    const canSeek = form === 'file' || form === 'url';
    return [
      // So many servers refuse a long suffix that it would hide their other faults.
      ...FORMS.filter((range) => settings.thorough || range !== 'longsuffix').map((range) =>
        planOf(medium, [range]),
      ),
      planOf(0, ['whole']),
      planOf(1, ['first']),
      ...CONDITIONS.map((condition) => planOf(medium, [condition])),
      ...(settings.thorough && encodings.has('gzip') ? [planOf(medium, ['closed', 'gzip'])] : []),
      // An offset that overflows 32 bits.
      ...(largest > 2 ** 31 && canSeek ? [planOf(largest, ['last'])] : []),
    ];
  },

  async script(visit, plan) {
    const asked = await headersOf(visit, plan);
    if (typeof asked === 'string') return passWithNote(asked);
    const { answer } = await getRange(visit, plan, asked);
    return answer.status === 200 && has(plan, 'closed') ? passWithNote(NOTES.ignores) : undefined;
  },
});

export function rangeOf(plan: Plan): string | undefined {
  const isConditional = has(plan, 'current') || has(plan, 'stale');
  const form = isConditional ? 'closed' : FORMS.find((name) => has(plan, name));
  return form && `bytes=${RANGES[form](plan.sizes[0])}`;
}

/** Those of the request, or why there are none. A client knows only the validators it was given. */
export async function headersOf(visit: DownloadVisit, plan: Plan): Promise<Fields | string> {
  const range = rangeOf(plan);
  if (!CONDITIONS.some((name) => has(plan, name))) return range ? { range } : {};
  const { answer } = await visit.get();
  const [etag, date] = [answer.header('etag'), answer.header('last-modified')];
  if (!range) {
    if (!etag && date && has(plan, 'unchanged')) return { 'if-modified-since': date };
    return etag ? { 'if-none-match': has(plan, 'changed') ? OTHER.etag : etag } : NOTES.noEtag;
  }
  const isStrong = etag !== undefined && !etag.startsWith('W/');
  const own = isStrong ? etag : date;
  const other = isStrong ? OTHER.etag : OTHER.date;
  return own ? { range, 'if-range': has(plan, 'stale') ? other : own } : NOTES.noValidator;
}

/** Any answer that is not lawful ends the run. */
export async function getRange(visit: DownloadVisit, plan: Plan, asked: Fields): Promise<Download> {
  const { run, data } = visit;
  // A validator that does not match makes it a request for all the data.
  const range = has(plan, 'stale') ? undefined : asked.range;
  const rule = (answer: Answer): RangeRuling => {
    const { status = 0 } = answer;
    if (status === 304 && has(plan, 'unchanged')) return {};
    // All the data may be encoded, and its length is then that of the encoding.
    const isEncoded = status === 200 && answer.header('content-encoding') !== undefined;
    const contentLength = isEncoded ? undefined : answer.header('content-length');
    const contentRange = answer.header('content-range');
    return judgeRangeAnswer(range, data.size, { status, contentRange, contentLength });
  };
  const download = await visit.begin(plan, {
    headers: asked,
    expected(answer) {
      const ruling = rule(answer);
      const part = ruling.fault ? undefined : ruling.part;
      return part && sliceOf(data.recipe, part.start, part.end);
    },
  });
  const { answer, exchange } = download;
  await exchange.until(() => answer.status !== undefined);
  const { status } = answer;
  const { fault } = rule(answer);
  if (status !== undefined && fault) {
    const contentRange = answer.header('content-range');
    await run.fail({ code: 'download-unlawful', asked, fault, status, contentRange });
  }
  await visit.expectWhole(download);
  return download;
}

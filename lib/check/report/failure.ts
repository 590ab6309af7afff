// Words a failure.
import type { Buffer } from '#stream';
import { formatCount, formatNumber, quote } from '../../options/show';
import { copyOf } from '../../sources/bytes';
import type { Check } from '../search/check';
import { cutsFrom } from '../inputs/cuts';
import type { CheckFailure } from './error';
import { describePlan, SAMPLES } from '../model/plan';
import { formatReplay } from './replay';
import { isText, showBytes } from '../model/show-bytes';
import type { Failing } from '../search/shrink';
import type { Subject } from '../search/subject';

const SHOWN_CHUNKS = 8;
const LABEL_WIDTH = 13;

export function toFailure(
  check: Check,
  subject: Subject,
  { plan, finding }: Failing,
): CheckFailure {
  const { name: input } = subject.sample;
  const replay = formatReplay({
    check: check.name,
    plan,
    input,
    seed: input ? subject.settings.seed : 0,
  });
  const chunks = check.hasChunks ? subject.chunksOf(plan).map(copyOf) : undefined;
  const hint =
    check.name === 'baseline' && input === 'binary' ? '; give `input` if it takes only text' : '';
  const rows = [
    ['input', input && `the checker's own ${SAMPLES[input]}${hint}`],
    ['run', describePlan(plan).join('; ')],
    ['chunks', chunks && showChunks(chunks, isText(subject.inputOf(plan)))],
    ['cuts at', chunks && listed(cutsFrom(plan.sizes), formatNumber, 'cut')],
    ['usual cause', check.usualCause],
    ['replay', quote(replay)],
  ].flatMap(([label = '', text]) => (text ? label.padEnd(LABEL_WIDTH) + text : []));
  const message = [finding.problem, ...(finding.detail?.split('\n') ?? []), ...rows].join('\n  ');
  return { check: check.name, message, chunks, replay, cause: finding.cause };
}

function showChunks(chunks: readonly Buffer[], asText: boolean): string {
  return listed(chunks, (chunk) => showBytes(chunk, asText), 'chunk');
}

function listed<T>(items: readonly T[], showItem: (item: T) => string, noun: string): string {
  const shown = items.slice(0, SHOWN_CHUNKS).map(showItem).join(', ');
  return items.length > SHOWN_CHUNKS ? `${shown}, ... (${formatCount(items.length, noun)})` : shown;
}

// Words a failure of stages.
import type { Buffer } from '#stream';
import { brief } from '../../mismatch/value-difference';
import { formatCount, formatNumber } from '../../options/show';
import { copyOf } from '../../sources/bytes';
import { cutsFrom } from '../inputs/cuts';
import { describeEdit } from '../model/edit';
import { join } from '../model/output';
import type { Plan, SampleName } from '../model/plan';
import { rootOf } from '../model/sample';
import { isText, showBytes } from '../model/show-bytes';
import { snapshot } from '../model/snapshot';
import type { Attempt, Failing } from '../search/check';
import type { Subject } from '../search/subject';
import type { CheckFailure } from './error';
import { layOut, type Row } from './layout';
import type { CheckName } from './names';
import { formatReplay } from './replay';
import { sumOf } from './replay-parts';
import { describePlan } from './run-words';
import { snippetOf } from './snippet';
import { wordsFor } from './wording';

const SHOWN = 8;

const SAMPLES: Record<SampleName, string> = {
  text: 'text',
  binary: 'binary data',
  long: 'long binary data',
  prose: 'long text',
};

export function replayOf({ check, subject, plan }: Attempt<Subject>): string {
  const { sample, settings, facts } = subject;
  const { name: input, origin } = sample;
  return formatReplay({
    check: check.name,
    plan,
    input,
    from: origin?.edits,
    content: sample.isContent,
    records: facts.comparison?.hasRecords,
    seed: input ? settings.seed : 0,
    sum:
      input || settings.call === 'source'
        ? undefined
        : sumOf(rootOf(sample).content ?? rootOf(sample)),
  });
}

export function toFailure(
  failing: Failing<Subject>,
  replay: string,
  alsoFails: readonly string[],
  likelyCause?: string,
): CheckFailure {
  const { check, subject, plan, finding } = failing;
  const values = subject.writesValues;
  const hasChunks =
    subject.settings.call !== 'source' && (check.hasChunks || (!!values && plan.sizes.length > 0));
  const written = hasChunks ? (finding.chunks ?? subject.chunksOf(plan)) : undefined;
  const bytes =
    values && !finding.chunks ? undefined : (written as Buffer[] | undefined)?.map(copyOf);
  const phrases = [
    ...describePlan(plan, values ? 'value' : 'byte', plan.steps && subject.scriptOf(plan).steps),
    ...(check.describe?.(plan) ?? []),
  ];
  const rows: Row[] = [
    ['input', describeInput(failing)],
    ['run', [...phrases, ...describeLinkRun(plan)].join('; ')],
    ['values', !bytes && written && listed(written, brief, 'value')],
    ['chunks', bytes && showChunks(bytes)],
    ['cuts at', bytes && listed(cutsFrom(bytes.map(({ length }) => length)), formatNumber, 'cut')],
  ];
  const words = wordsFor(finding);
  const advice = words.advice ?? likelyCause;
  const snippet = snippetOf(failing);
  return {
    check: check.name as CheckName,
    message: layOut({ ...words, advice }, rows, replay, alsoFails, snippet),
    snippet,
    chunks: bytes ?? (written?.map((value) => snapshot(value)) as Buffer[] | undefined),
    replay,
    cause: words.cause,
  };
}

/** Undefined for the caller's input as it was given. */
function describeInput({ check, subject, plan }: Failing<Subject>): string | undefined {
  const { name, origin, values } = subject.sample;
  const edits = [...(origin?.edits ?? []), ...(plan.edits ?? [])];
  const hint =
    check.when === 'first' && name === 'binary' ? '; give `input` if it takes only text' : '';
  const base = name ? `the checker's own ${SAMPLES[name]}${hint}` : 'yours';
  if (edits.length === 0) return name && base;

  const unit = values ? 'value' : 'byte';
  // The drops at the end of the list are those of shrinking, and too many to read.
  const changes = edits.slice(0, edits.findLastIndex(({ kind }) => kind !== 'drop') + 1);
  const isShrunk = !plan.edits && !subject.sample.focus && changes.length < edits.length;
  const told = (isShrunk ? changes : edits).map((edit) => describeEdit(edit, unit));
  const shrunk = isShrunk && `shrunk to ${formatCount(subject.length, unit)}`;
  return [base, told.length > 0 && `with ${listed(told, String, 'change')}`, shrunk]
    .filter(Boolean)
    .join(', ');
}

function describeLinkRun({ linkSizes, sizes, stage }: Plan): string[] {
  if (!linkSizes) return [];
  return [
    `the input in ${formatCount(sizes.length, 'chunk')}; the chunks below go into stage ${stage}`,
  ];
}

function showChunks(chunks: readonly Buffer[]): string {
  const asText = isText(join(chunks.slice(0, SHOWN * 64)));
  return listed(chunks, (chunk) => showBytes(chunk, asText), 'chunk');
}

function listed<T>(items: readonly T[], showItem: (item: T) => string, noun: string): string {
  const shown = items
    .slice(0, SHOWN)
    .map((item) => showItem(item))
    .join(', ');
  return items.length > SHOWN ? `${shown}, ... (${formatCount(items.length, noun)})` : shown;
}

// The sentences for findings.
import { formatCount, formatNumber, printable } from '../../options/show';
import type { Circumstance, Finding, Remark, Stall, Standard } from '../model/finding';
import { MAX_OUTPUT_BYTES, MAX_OUTPUT_CHUNKS } from '../model/output';
import { describeChange, describeMismatch, describeSides, describeTranscripts } from './difference';
import { describeError, restOfError } from './error-text';
import { describeHint } from './hints';
import { RESOURCE_WORDING } from './resource-wording';
import { MEASURED_WORDING } from './measured-wording';
import { SOURCE_FAULT_WORDS } from './run-words';
import type { Wording, Words } from './words';

/** Each completes "the output differs from". */
const STANDARDS: Record<Standard, string> = {
  input: 'the input',
  expected: 'what is expected',
  reference: 'what reference gives',
  forecast: 'what follows from shorter inputs',
  'plain-run': 'that of the plain run',
  'first-run': 'that of the first',
  'one-chunk': 'that of the input in one chunk',
  'same-chunks': 'that of the same chunks, written and read plainly',
  'no-empty-chunks': 'that of the same chunks without the empty ones',
  'eager-reader': 'that with a reader that keeps up',
  'plain-pace': 'that with the same chunks an immediate apart',
  'instance-alone': 'that of an instance alone',
  buffers: 'that for the same chunks as fresh Buffers',
  'whole-pair': 'that with the pair whole',
  'given-form': 'that of your input',
};

export function nameOf(stage: number | undefined): string {
  return stage ? `stage ${stage}` : 'the stream';
}

export function differsFrom(standard: Standard): string {
  return `the output differs from ${STANDARDS[standard]}`;
}

export function failedWith(who: string, error: unknown): Words {
  return { problem: `${who} failed with ${describeError(error)}`, detail: restOfError(error) };
}

export function hangsAfter(ms: number): string {
  return `it hangs (no progress for ${formatNumber(ms)} ms)`;
}

const WORDING: Partial<Wording> = {
  ...RESOURCE_WORDING,
  ...MEASURED_WORDING,
  difference: ({ against, sides, hint }) => ({
    problem:
      hint === 'read-away'
        ? 'the output ended before the reader came, and what it had emitted was lost'
        : differsFrom(against),
    ...describeSides(sides),
  }),
  'value-difference': ({ against, transcripts }) => ({
    problem: differsFrom(against),
    detail: describeTranscripts(transcripts),
  }),
  mismatch({ cause }) {
    const [headline, detail] = describeMismatch(cause);
    return { problem: `${differsFrom('input')}: ${headline}`, detail };
  },
  'damaged-character': () => ({
    problem: 'the output has a U+FFFD, though the input is whole text and has none',
    advice: 'pieces of a long text are decoded one by one, and a character lies across two',
  }),
  'normalize-error': ({ cause }) => `normalize failed on the output, with ${describeError(cause)}`,
  error: ({ stage, cause }) => failedWith(nameOf(stage), cause),
  'call-error': ({ call, cause }) => failedWith(call, cause),
  'late-error': ({ stage, cause }) => failedWith(`after its end, ${nameOf(stage)}`, cause),
  'late-output': ({ stage }) => `${nameOf(stage)} pushed a chunk after its end`,
  escape: ({ cause }) => ({
    problem: 'an error was thrown outside the stream, where it would crash the process',
    detail: [describeError(cause), restOfError(cause) ?? []].flat().join('\n'),
  }),
  hang: ({ ms, stall, stage }) => `${hangsAfter(ms)}: ${describeStall(stall, nameOf(stage))}`,
  spin: ({ ms }) => `it spins: one call had not returned after ${formatNumber(ms)} ms`,
  'output-limit': () =>
    `the output goes on past the checker's limit of ${MAX_OUTPUT_BYTES / 2 ** 20} MiB or ${formatNumber(MAX_OUTPUT_CHUNKS)} chunks`,
  'given-up': () => 'the run was given up',
  'too-slow': () => 'it is too slow for a longer input',
  'not-refused': ({ refusal }) =>
    `these chunks are taken, but with the same input in one chunk, ${wordsFor(refusal).problem}`,
  'truncation-unnoticed': () => 'it ended without an error',
  'early-finish': ({ size, laterSize }) =>
    `it finished before it had saved its data: the size of the output was ${formatNumber(size)} then, and ${formatNumber(laterSize)} a moment later`,
  'swallowed-error': ({ stage }) =>
    `${nameOf(stage)} swallowed the error, and stopped as if all were well`,
  'source-fault-unnoticed': () => 'the result succeeds, as if the data were whole',
  'source-left-open': ({ stage }) =>
    `its reader took one chunk and left, and ${nameOf(stage)} kept its source open`,
  'chunk-changed': ({ role, stage, number, before, after }) => ({
    problem:
      role === 'emitted'
        ? `chunk ${number} from ${nameOf(stage)} changed after it was emitted`
        : `${nameOf(stage)} wrote into chunk ${number} of those it was given`,
    detail: describeChange(before, after),
  }),
  'half-pair': ({ stage, edge }) => ({
    problem: `${nameOf(stage)} emitted half of a surrogate pair`,
    detail: `emitted      ${showEdge(edge)}`,
  }),
};

/** `more` has the sentences for the codes that another folder has added, and comes first. */
export function wordsFor(finding: Finding, more: Partial<Wording> = {}): Words {
  const { code, circumstance, cause } = finding;
  const word = (more[code] ?? WORDING[code]) as (finding: Finding) => Words | string;
  const made = word(finding);
  const all = {
    cause,
    advice: describeHint(finding),
    ...(typeof made === 'string' ? { problem: made } : made),
  };
  return circumstance ? inCircumstance(circumstance, all) : all;
}

export function describeRemark({ text, finding }: Remark, more?: Partial<Wording>): string {
  return finding ? `${text} ${wordsFor(finding, more).problem}`.trimStart() : text;
}

function inCircumstance(circumstance: Circumstance, words: Words): Words {
  const after = (start: string): Words => ({ ...words, problem: `${start}, ${words.problem}` });
  switch (circumstance.code) {
    case 'repeated-plain-run':
      return after('the output is not repeatable: in another plain run');
    case 'wrong-control':
      return after('this run is right, but with the same chunks an immediate apart');
    case 'size': {
      const { size, limit, isRepeated } = circumstance;
      const made = isRepeated ? ', to which the input was repeated' : '';
      const from =
        limit === undefined ? '' : `it fails from ${formatCount(limit, 'byte')} on${made}: `;
      return after(`${from}with an input of ${formatCount(size, 'byte')}`);
    }
    case 'truncated': {
      const { length, wholeLength } = circumstance;
      return after(`given only ${formatNumber(length)} of ${formatCount(wholeLength, 'byte')}`);
    }
    case 'link-cut': {
      const how = circumstance.isJoined ? 'joined into one' : 'cut in other places';
      const { stage } = circumstance;
      return after(`with the chunks of the link from stage ${stage - 1} to stage ${stage} ${how}`);
    }
    case 'source-fault': {
      const { fault, stage } = circumstance;
      return after(`when ${SOURCE_FAULT_WORDS[fault]}${stage ? ` in stage ${stage}` : ''}`);
    }
    case 'pair-cut': {
      const { stage, pieces } = circumstance;
      const shown = `strings      ${showEdge(pieces[0].slice(-16))}, ${showEdge(pieces[1].slice(0, 16))}`;
      const start = `with a string for ${nameOf(stage)} cut inside a surrogate pair`;
      return { ...after(start), detail: [words.detail ?? [], shown].flat().join('\n') };
    }
  }
}

function describeStall({ awaited, written, output }: Stall, name: string): string {
  const input = written.areValues
    ? formatCount(written.chunks, 'value')
    : `${formatCount(written.size, 'byte')} in ${formatCount(written.chunks, 'chunk')}`;
  const stall = {
    factory: 'the promise of makeStages never settled',
    source: 'the stream never ended',
    drain: `after ${input}, write() gave false and no more input was ever asked for`,
    output: `after ${input} and end(), ${name} never ended its output`,
    finish: `after ${input} and end(), ${name} never finished or closed`,
    close: `${name} never closed`,
    result: 'the result neither ends nor fails',
  }[awaited];
  return output ? `${stall}; ${formatCount(output.count, output.unit)} had come out` : stall;
}

/** JSON escapes half of a surrogate pair, which a terminal would not show. */
function showEdge(text: string): string {
  return printable(JSON.stringify(text));
}

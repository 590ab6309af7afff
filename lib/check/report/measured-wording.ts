// The sentences for the findings of measured/.
import { Buffer } from '#stream';
import { formatCount, formatNumber } from '../../options/show';
import type { FindingOf } from '../model/finding';
import { isText, showBytes } from '../model/show-bytes';
import { amountOf } from '../model/transcript';
import type { Fill } from '../running/stage-state';
import { describeError } from './error-text';
import type { Wording } from './words';

const PILE_ADVICE = {
  node: 'input is acknowledged, or write() gives true, whatever push() has answered. Hold the callback until the next _read()',
  web: 'write() resolves whatever desiredSize says. Wait for the next pull(), or use a TransformStream',
  pulling:
    'the source is read whether or not the output is. Read it only on demand, or wait when write() gives false',
};

const FREED_BY = {
  record: 'a record is emitted only once more input has followed it. Emit it at its own end',
  'line-feed':
    'it waits to see whether LF follows CR. Emit at the CR, and skip an LF that comes next',
};

/** What the time grows with, and the cause if other chunks are quick, and if they are as slow. */
const DIMENSIONS = {
  word: [
    "a word's length",
    'the time depends on how the word is cut, so the work on a chunk goes over the whole word again and again',
    'each character costs more for all those before it in the word',
  ],
  records: [
    'the number of records',
    'each chunk costs more for all the input before it',
    'each record costs more for all those before it',
  ],
  chunk: [
    'the size of one chunk',
    'the rest of the chunk is gone over again for each record. Keep an offset into it',
    'each record costs more for all those before it',
  ],
};

const subjectOf = (stage?: number): string => (stage ? `stage ${stage}` : 'the stream');
const roughly = (bytes: number): string => `${(Math.max(bytes, 0) / 2 ** 20).toFixed(1)} MiB`;

export const MEASURED_WORDING: Partial<Wording> = {
  'pile-up'({ taken: { bytes, values }, buffer, stage, style }) {
    const taken = values > 0 ? formatCount(values, 'value') : formatCount(bytes, 'byte');
    const pile = buffer
      ? describePile(buffer, stage)
      : `the output of ${subjectOf(stage)} piled up, or was sent to a reader that had paused`;
    return {
      problem: `it took ${taken} and still wanted more, while ${pile}`,
      advice: PILE_ADVICE[style],
    };
  },
  'source-pile-up': ({ buffer }) => ({
    problem: `it gave all it had without being asked: ${buffer ? describePile(buffer) : 'it was sent to a reader that had paused'}`,
    advice:
      'it goes on when it is told to wait. Stop when push() or write() gives false, or enqueue only in pull()',
  }),
  'record-withheld': describeWithheld,
  'nothing-before-end': () => 'the whole input was written and left open, and nothing came out',
  'silent-after-stray': ({ records }) => ({
    problem: `after a stray byte, ${records} more records gave neither output nor an error`,
    advice: 'the parser has lost its place at that byte. Fail, or skip to the next record',
  }),
  'memory-growth'({ samples, chunkSize, isCache }) {
    const steps = samples.slice(-3).map(({ written, live }) => {
      const input = chunkSize ? roughly(written) : formatCount(written, 'value');
      return `${roughly(live - samples[0].live)} after ${input}`;
    });
    return {
      problem: 'live memory grows with the input, though the reader keeps up',
      detail: `it had grown by ${steps.join(', ')}`,
      advice: isCache
        ? 'it grows only if the records differ, so a cache or a set of them has no limit'
        : 'something of each part of the input is kept after it has been passed on',
    };
  },
  'time-growth'({ dimension, timings, areValues, dependsOnChunks }) {
    const [what, ifByChunks, otherwise] = DIMENSIONS[dimension];
    const ratio = Math.round(timings[2].ms / Math.max(timings[0].ms, 1));
    const times = timings.map(
      ({ length, ms }) =>
        `${formatNumber(Math.round(ms))} ms for ${formatCount(length, areValues ? 'value' : 'byte')}`,
    );
    return {
      problem: `CPU time grows faster than ${what}: 4 times the input takes ${ratio} times as long`,
      detail: times.join(', '),
      advice: dependsOnChunks ? ifByChunks : otherwise,
    };
  },
  'value-count': ({ expected, actual }) =>
    `${formatCount(actual, 'value')} came out, where shorter inputs lead to ${formatNumber(expected)}`,
  'chunk-refused'({ stage, cause, takenIn }) {
    const failed = `${subjectOf(stage)} failed with ${describeError(cause)}`;
    const how = takenIn ? `in chunks of ${takenIn} bytes` : 'in one chunk';
    return {
      problem: `${failed}, though it takes the same short records ${how}`,
      advice: takenIn ? 'a limit for one record is held against the whole chunk' : undefined,
    };
  },
};

function describePile({ length, countsChunks }: Fill, stage?: number): string {
  return `${formatCount(length, countsChunks ? 'chunk' : 'byte')} of output piled up in ${subjectOf(stage)}`;
}

function describeWithheld({ amount, expected, freedBy }: FindingOf<'record-withheld'>): {
  problem: string;
  detail: string;
  advice?: string;
} {
  const { text, count } = expected;
  const all = formatCount(amountOf(expected), count === undefined ? 'byte' : 'value');
  const held =
    count === undefined
      ? Buffer.from(text.slice(amount), 'latin1')
      : Buffer.from(text.split('\n')[amount]);
  return {
    problem: `a whole record is held back: ${formatNumber(amount)} of ${all} came out before the end of the input`,
    detail: `held back    ${showBytes(held, isText(held))}`,
    advice: freedBy && FREED_BY[freedBy],
  };
}

// Snippets for `long-input`, `latency`, `memory` and `scaling`.
import { Buffer } from '#stream';
import { quote } from '../../../options/show';
import { planOf } from '../../measured/growth';
import { isWord, MARKER, timesOf, withTimes } from '../../inputs/spans';
import { lengthOf } from '../../model/plan';
import { commonLength, type Transcript } from '../../model/transcript';
import type { Subject } from '../../search/subject';
import { wordsFor } from '../wording';
import { againstControl, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { spelledForm } from './forms';
import { bytesLiteral } from '../../lines/literal';
import { declareRun } from './run';
import { block, type Code, LIVE_BYTES, numbersIn, Unwritable } from '../../lines/module';

const SHOWN_BYTES = 16;
const MIB = 2 ** 20;

export const onALongInput: Writer = ({ subject, plan, finding }) => {
  const form = spelledForm(subject, plan);
  if ('against' in finding && finding.against === 'one-chunk')
    return againstControl(subject, plan, undefined, form);
  const call = `await ${runCall(chunksCode(subject, plan.sizes))}`;
  const start = [declareRun(subject, plan, form), declareData(subject, plan)];
  if (finding.kind !== 'difference') return [start, `${call};`];

  // The whole output that is due is too long to print, so a part that was wrong stands for it.
  const { expected: due, actual } =
    finding.code === 'difference'
      ? finding.sides
      : finding.code === 'value-difference'
        ? finding.transcripts
        : {};
  if (Buffer.isBuffer(due) && Buffer.isBuffer(actual)) {
    const at = commonLength(due.toString('latin1'), actual.toString('latin1'));
    const part = `Buffer.from(${call}).subarray(${at}, ${at + SHOWN_BYTES})`;
    return [
      start,
      `assert.deepEqual(${part}, ${bytesLiteral(due.subarray(at, at + SHOWN_BYTES))});`,
    ];
  }
  const [came, count] = due
    ? [actual, due].map((side) => (side as Transcript).count)
    : numbersIn(
        wordsFor(finding).problem,
        /^([\d,]+) values? came out, where shorter inputs lead to (\d+)/,
      );
  if (came !== count) return [start, `assert.equal((${call}).length, ${count});`];

  const { edits = [] } = plan;
  const hasWord = (side: unknown): boolean =>
    (side as Transcript).text.toLowerCase().includes(MARKER.repeat(timesOf(edits)));
  if (!isWord(edits) || !hasWord(due) || hasWord(actual)) throw new Unwritable();
  const word = `${quote(MARKER)}.repeat(${timesOf(edits)})`;
  return [
    start,
    `assert.ok(JSON.stringify(${call}).toLowerCase().includes(${word}), 'a long word was damaged');`,
  ];
};

export const leftOpen: Writer = ({ subject, plan, finding }) => {
  const { comparison, plain } = subject.facts;
  const isStray = plan.variant === 'stray';
  // After a stray byte, the records that follow must be many more than those of the input.
  if (isStray && lengthOf(plan) < 8 * subject.length) throw new Unwritable();
  const [came] = isStray
    ? [4 * (plain?.content(!!comparison?.isJoined).length ?? 0)]
    : numbersIn(wordsFor(finding).problem, /held back: ([\d,]+) of/);
  const take = comparison?.isJoined ? 'amount += Buffer.byteLength(chunk);' : 'amount++;';
  const call = runCall(chunksCode(subject, plan.sizes));
  return [
    'const waiting = setTimeout(1000, false);',
    'let amount = 0;',
    declareRun(subject, plan, { gives: 'nothing', take, endsAfter: 'waiting' }),
    declareData(subject, plan),
    `${isStray ? 'const isOver = ' : ''}await Promise.race([${call}.then(() => true, () => true), waiting]);`,
    `assert.ok(${isStray ? 'isOver || ' : ''}amount > ${came}, 'output is held back while the input is open');`,
  ];
};

/** Declares `cut`, which gives the chunks of a long input one at a time. */
function declareCut({ sample }: Subject, size: number): Code {
  if (sample.values) return 'const cut = (data) => data();';
  const each = `for (let at = 0; at < data.length; at += ${size}) yield data.subarray(at, at + ${size});`;
  return block('function* cut(data)', each);
}

export const watchingMemory: Writer = ({ check, subject, plan, finding }) => {
  const { edits = [] } = plan;
  const readings = /by ([\d.]+) MiB after ([\d.,]+).*, ([\d.]+) MiB after ([\d.,]+)/;
  const [firstLive, first, lastLive, last] = numbersIn(wordsFor(finding).detail ?? '', readings);
  // Less could be compiled code.
  if (lastLive - firstLive < 1) throw new Unwritable();
  const { values } = subject.sample;
  const [size] = values ? [1] : numbersIn(check.describe?.(plan).join() ?? '', /([\d,]+) bytes/);
  const whole = planOf(subject, edits);
  const indexAt = (written: number): number =>
    Math.floor(Math.min(written * (values ? 1 : MIB), lengthOf(whole) - 2 * size) / size);
  const [from, to] = [indexAt(first), indexAt(last)];
  const letter = 'data[at + place] = 97 + (Math.floor(count / 26 ** place) % 26);';
  return [
    LIVE_BYTES,
    declareRun(subject, whole, { gives: 'nothing', take: 'void chunk;', hasHook: true }),
    declareCut(subject, size),
    declareData(subject, whole),
    edits[0].kind === 'insert' && [
      '// Makes each record unlike the others.',
      block(
        `for (let count = 0, at = 0; (at = data.indexOf(${quote(MARKER)}, at) + 1) > 0; count++)`,
        `for (let place = 0; place < 5; place++) ${letter}`,
      ),
    ],
    'const sizes = [];',
    `const chunks = [...cut(data)].slice(0, ${to + 1});`,
    `await run(chunks, (index) => [${from}, ${to}].includes(index) && sizes.push(live())).catch(() => {});`,
    `assert.ok(sizes[1] - sizes[0] < ${Math.round(((lastLive - firstLive) * MIB) / 2)}, 'memory grows with the input');`,
  ];
};

export const timingTwoSizes: Writer = ({ subject, plan }) => {
  const { edits = [], variant } = plan;
  const long = planOf(subject, edits);
  const short = planOf(subject, withTimes(edits, Math.ceil(timesOf(edits) / 4)));
  const isWhole = variant === 'whole';
  return [
    declareRun(subject, long, { gives: 'nothing', take: 'void chunk;', hasTwoInputs: true }),
    !isWhole && declareCut(subject, 1021),
    block('async function msFor(data)', [
      'const start = process.cpuUsage();',
      `await run(${isWhole ? '[data]' : '[...cut(data)]'});`,
      'const { user, system } = process.cpuUsage(start);',
      'return (user + system) / 1000;',
    ]),
    declareData(subject, short, 'short'),
    declareData(subject, long, 'long'),
    'const least = Math.min(await msFor(short), await msFor(short));',
    "assert.ok((await msFor(long)) < 7 * least + 30, '4 times the input takes far more than 4 times as long');",
  ];
};

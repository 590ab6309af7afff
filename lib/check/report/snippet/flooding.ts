// Snippets for `backpressure`.
import type { Output } from '../../model/output';
import type { Subject } from '../../search/subject';
import { wordsFor } from '../wording';
import type { Writer } from './comparing';
import { declareData } from './data';
import { block, type Code, Unwritable } from '../../lines/module';
import { blamedStage } from './sharing';
import { callOf, readableCode, sourceFor, stepsOf } from './steps';

/** For a stage behind others, of which it is not known how much they had to be given. */
const FLOOD = { bytes: 32 * 2 ** 20, values: 100_000 };
const CHUNKS = 1024;
const TOOK = /^it took ([\d,]+) (byte|value)/;
const STUCK_READER = 'new Writable({ objectMode: true, highWaterMark: 1, write() {} })';

export const underAFlood: Writer = (failing) => {
  const { subject, plan, finding } = failing;
  if (subject.settings.call === 'source') return leftUnread(subject);
  const { values } = subject.sample;
  const index = blamedStage(failing) ?? 0;
  const { shape, make } = subject.facts.stages[index];
  const took = index === 0 && TOOK.exec(wordsFor(finding).problem)?.[1];
  const limit = took ? Number(took.replaceAll(',', '')) : FLOOD[values ? 'values' : 'bytes'];
  const size = Math.ceil(limit / CHUNKS / subject.length) * subject.length;
  const supply = values
    ? `for (; taken < ${limit}; taken++) yield data()[taken % ${values.length}];`
    : `for (; taken < ${limit}; taken += ${size}) yield Buffer.alloc(${size}, data);`;

  const isUnread = plan.flood === 'unread' && shape === 'duplex' && make !== 'generator';
  const piping = (...args: string[]): string => `pipeline(${args.join(', ')}).catch(() => {});`;
  const { setup, args } = stepsOf(subject, { upTo: index + 1 });
  const isLoneFunction = index === 0 && shape === 'function';
  const opening = isLoneFunction
    ? [
        `const result = ${callOf(subject, 0, sourceFor(subject, 0, 'flood()'))};`,
        plan.flood === 'deserted' && piping('result', STUCK_READER),
      ]
    : [setup, piping('Readable.from(flood())', ...args, ...(isUnread ? [] : [STUCK_READER]))];
  return [
    declareData(subject, subject.plainPlan),
    'let taken = 0;',
    block('function* flood()', supply),
    opening,
    'for (let before; taken !== before; await setTimeout(250)) before = taken;',
    `assert.ok(taken < ${limit}, 'it took all the input, and nobody was reading');`,
  ];
};

function leftUnread(subject: Subject): Code {
  const { facts } = subject;
  const [{ make, outputMode }] = facts.stages;
  // A Web stream does not tell how much it holds.
  if (make !== 'node') throw new Unwritable();
  const { chunks, size } = facts.plain as Output;
  const all = outputMode === 'bytes' ? size : chunks.length;
  const each = outputMode === 'bytes' ? 'chunk.length' : '1';
  return [
    `const stream = ${readableCode(subject)};`,
    'let sent = 0;',
    `stream.on('data', (chunk) => ((sent += ${each}), stream.pause()));`,
    'await setTimeout(250);',
    'const held = (stream.readableLength ?? 0) + (stream.writableLength ?? 0);',
    'stream.destroy?.();',
    `assert.ok(sent + held < ${Math.floor(0.9 * all)}, 'it gave all it had, and nobody was reading');`,
  ];
}

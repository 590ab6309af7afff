// The lines to paste for `backpressure`.
import { block, type Code, Unwritable } from '../lines/module';
import type { FindingOf } from '../model/finding';
import type { Output } from '../model/output';
import { aimOf, type Plan } from '../model/plan';
import type { Script } from '../model/script';
import { PAUSE_MS } from '../running/limits';
import type { Pen } from '../script/steps';
import { printing } from '../search/lines';
import type { Subject } from '../search/subject';
import { printWrite } from './feed';
import { DIRECT } from './flood';
import { NEARLY_ALL } from './unread-source';

const CHUNKS = 1024;

export function floodLines(subject: Subject, plan: Plan, finding: FindingOf<'pile-up'>): Code {
  const { written, isRandom, stage = 1 } = finding;
  const index = aimOf({ ...plan, stage });
  const isDeserted = plan.flood === 'deserted';
  const { plainPlan } = subject;
  const aim =
    plan.variant === DIRECT ? { index, lead: subject.scriptOf(plainPlan).steps } : undefined;
  const script: Script = isDeserted
    ? { steps: [{ do: 'pause' }], reader: 'eager', upTo: index + 1, aim }
    : { steps: [], reader: 'none', upTo: index + 1, aim };
  const limit = written.values || written.bytes;

  return printing(subject, { gives: 'nothing', keep: '(hasOutput = true)' }, (printer) => {
    const supply = (): [chunk: string, size: string] => {
      const size = Math.ceil(limit / CHUNKS);
      if (isRandom) return [`randomBytes(${size})`, String(size)];
      const data = aim ? 'held' : printer.input(plainPlan);
      if (written.values)
        return [
          `${aim ? data : `${data}()`}[taken % ${aim ? 'held.length' : subject.length}]`,
          '1',
        ];
      if (aim) return [`Buffer.concat(Array(${CHUNKS}).fill(held).flat())`, 'chunk.length'];
      const copies = Math.ceil(size / subject.length) * subject.length;
      return [`Buffer.alloc(${copies}, ${data})`, String(copies)];
    };
    const [chunk, size] = supply();
    const feed = (pen: Pen): Code =>
      block(`while (taken < ${limit})`, [
        isDeserted && `if (hasOutput) ${pen.pause}`,
        `const chunk = ${chunk};`,
        printWrite(pen, 'chunk'),
        `taken += ${size};`,
      ]);
    return [
      `let [taken, hasOutput] = [0, false];`,
      `${printer.call(plainPlan, { script, feed })}.catch(() => {});`,
      `for (let before; taken !== before; await setTimeout(${PAUSE_MS.shortWait})) before = taken;`,
      `assert.ok(taken < ${limit}, 'it took all the input, and nobody was reading');`,
    ];
  });
}

export function unreadSourceLines({ facts, session }: Subject): Code {
  const [{ make, outputMode }] = facts.stages;
  // A Web stream does not tell how much it holds.
  if (make !== 'node') throw new Unwritable();
  const { chunks, size } = facts.plain as Output;
  const [all, each] = outputMode === 'bytes' ? [size, 'chunk.length'] : [chunks.length, '1'];
  return [
    `const stream = ${session.given.isPromise ? 'await ' : ''}makeReadable();`,
    'let sent = 0;',
    `stream.on('data', (chunk) => ((sent += ${each}), stream.pause()));`,
    `await setTimeout(${PAUSE_MS.shortWait});`,
    'const held = (stream.readableLength ?? 0) + (stream.writableLength ?? 0);',
    'stream.destroy?.();',
    `assert.ok(sent + held < ${Math.floor(NEARLY_ALL * all)}, 'it gave all it had, and nobody was reading');`,
  ];
}

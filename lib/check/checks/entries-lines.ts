// The lines to paste for `entries`. Each puts another function in `readBody`, which reads the bodies.
import { block, type Code, SETTLE, Unwritable } from '../lines/module';
import type { Plan } from '../model/plan';
import type { Step } from '../model/script';
import { PAUSE_MS } from '../running/limits';
import type { CallOptions } from '../script/printer';
import type { Failing } from '../search/check';
import { assertSame, formOf, printing } from '../search/lines';
import type { Subject } from '../search/subject';
import { FILLER } from './entries-stopping';

/** Turns, so that a late reader is late on a slow machine too. */
export const LATE_TURNS = 8;

const readingBy = (lines: Code): Code => block('readBody = async (body) =>', lines, ';');

const LATE = readingBy([
  'const chunks = [];',
  `for (let count = 0; count < ${LATE_TURNS}; count++) await setImmediate();`,
  `await setTimeout(${PAUSE_MS.idle});`,
  'for await (const chunk of body) chunks.push(await setImmediate(Buffer.from(chunk)));',
  'return Buffer.concat(chunks);',
]);

export function readingLines({ subject, plan }: Failing<Subject>): Code {
  return printing(subject, formOf(subject, plan), (printer) => {
    const call = `await ${printer.call({ sizes: plan.sizes })}`;
    if (plan.variant === 'late')
      return [`const plain = ${call};`, LATE, assertSame(subject, plan, call, 'plain')];
    const outcome = `${call}.catch((error) => (error === reason ? plain : Promise.reject(error)))`;
    return [
      "const [contents, reason] = [[], new Error('skipped')];",
      'readBody = (body) => contents[contents.push(buffer(body)) - 1];',
      `const plain = ${call};`,
      'let number = 0;',
      readingBy(skipping(plan)),
      assertSame(subject, plan, outcome, 'plain'),
    ];
  });
}

function skipping({ variant, count }: Plan): Code {
  const isLate = variant === 'skip-late';
  return [
    'const content = contents[number++];',
    count !== undefined && `if (number !== ${count}) return buffer(body);`,
    'const reader = body.getReader?.();',
    isLate && 'await (reader ? reader.read() : setImmediate());',
    'await (reader ? reader.cancel(reason) : void body.resume());',
    'return content;',
  ];
}

export function stoppingLines({ subject, plan, finding }: Failing<Subject>): Code {
  return printing(subject, { gives: 'nothing', keep: 'chunk' }, (printer) => [
    'const reads = [];',
    'readBody = (body) => reads[reads.push(buffer(body).catch(() => {})) - 1];',
    `${printer.call({ sizes: plan.sizes }, stopping(plan, subject))}.catch(() => {});`,
    SETTLE,
    'await Promise.all(reads);',
    finding.kind === 'escape' && SETTLE,
  ]);
}

function stopping({ sizes, variant }: Plan, { facts }: Subject): CallOptions {
  if (variant === 'overlong') {
    const filler = `Buffer.alloc(${FILLER.size}, '${FILLER.byte}')`;
    return {
      feed: (pen) => [
        pen.take(sizes, pen.driver.write),
        block(`for (let count = 0; count < ${FILLER.chunks}; count++)`, [
          'await setImmediate();',
          pen.driver.write(filler),
        ]),
        pen.driver.end(''),
      ],
    };
  }
  const side = facts.stages[0].shape === 'function' ? 'source' : 'stream';
  if (variant === 'destroy' && side === 'source') throw new Unwritable();
  const last: Step =
    variant === 'truncated' ? { do: 'end' } : { do: 'destroy', side, error: variant === 'error' };
  return {
    script: { steps: [{ do: 'write', sizes }, { do: 'wait', for: 'idle' }, last], reader: 'eager' },
  };
}

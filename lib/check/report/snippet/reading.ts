// The last argument of pipeline(): a reader that puts each chunk into `output`.
import type { Reader } from '../../model/plan';
import type { Subject } from '../../search/subject';
import { block, type Code } from '../../lines/module';

export interface Reading {
  /** What is done with each `chunk`. */
  readonly take: string;
  /** Whether each chunk must come as it was emitted. `read()` would join those of a byte stream. */
  readonly needsBounds: boolean;
  /** How it reads, unless `isPlain`. */
  readonly reader?: Reader;
}

/** On a busy machine one long timer could be due before the first chunk is written. */
const LATE_TURNS = 20;
const READ_SIZE = 7;
const SLEEPY_CHUNKS = 200;

/** Declares `read`, and gives the argument. */
export function readerCode(subject: Subject, reading: Reading): [Code, string] {
  const read = declareRead(subject, reading);
  if (reading.reader !== 'late') return [read, 'read'];
  const late = block('async function late(stream)', [
    `for (let turn = 0; turn < ${LATE_TURNS}; turn++) await setTimeout(1);`,
    'await pipeline(stream, read);',
  ]);
  return [[read, late], 'isPlain ? read : late'];
}

function declareRead({ facts }: Subject, { take, needsBounds, reader }: Reading): Code {
  const head = 'async function read(stream)';
  const size = Math.max(READ_SIZE, Math.ceil((facts.plain?.size ?? 0) / 200) | 1);
  if (reader === 'sized') {
    const next = `(chunk = stream.read(isPlain ? undefined : ${size})) !== null`;
    const listening = block(
      "stream.on('readable', () =>",
      `for (let chunk; ${next}; ) ${take}`,
      ');',
    );
    return block(head, [listening, 'await finished(stream);']);
  }
  if (reader === 'byob') {
    const next = `(chunk = (await reader.read(new Uint8Array(${size}))).value)?.length`;
    return block(head, [
      "const reader = stream.getReader(isPlain ? {} : { mode: 'byob' });",
      `for (let chunk; ${next}; ) ${take}`,
    ]);
  }
  if (reader === 'pulling' || reader === 'iterating') {
    const pause = 'if (!isPlain) await setImmediate();';
    return block(head, block('for await (const chunk of stream)', [take, pause]));
  }
  const isSlow = reader !== undefined && reader !== 'late' && reader !== 'eager';
  if (!reader && !needsBounds) return block(head, `for await (const chunk of stream) ${take}`);

  const isSleepy = reader === 'sleepy' || reader === 'fitful';
  const pause = isSleepy
    ? `if (!isPlain && output.length < ${SLEEPY_CHUNKS}) await setTimeout(1);`
    : 'if (!isPlain) await setImmediate();';
  const write = block(`${isSlow ? 'async ' : ''}function write(chunk, _, done)`, [
    take,
    isSlow && pause,
    'done();',
  ]);
  const mark = isSlow ? 'highWaterMark: isPlain ? 16 : 1, ' : '';
  return [write, `const read = new Writable({ objectMode: true, ${mark}write });`];
}

// The readers of a script: how each takes the output, and the function `read` that is printed for it.
import { pipeline } from '#platform/pipeline';
import { Readable, Writable } from '#stream';
import type { Stage } from '../../ports/stage';
import { fromFunction } from '../../stages/from-function';
import { block, type Code } from '../lines/module';
import type { Reader, Wait } from '../model/script';
import { snapshot } from '../model/snapshot';
import type { StageFacts } from '../model/stage-facts';
import { IDLE_TURNS, PAUSE_MS } from '../running/limits';
import type { Run } from '../running/run';
import { preferPulling } from '../running/stage-state';
import { WRAPS } from './result-readers';
import { WAITS } from './waits';

/** It pauses after each chunk, for as long as the first entry says that the count has not passed. */
type Pauses = readonly (readonly [upTo: number, wait: Wait])[];

interface Entry {
  /** Past these, it pauses for a timer after chunks 1, 2, 4, 8 and so on. Without, it never does. */
  readonly pauses?: Pauses;
  /** Whether it may join or cut the chunks of a byte stream. */
  readonly losesBounds?: boolean;
}

/** After so many chunks a slow reader has filled every buffer. */
const SLOW: Pauses = [[512, 'turn']];

export const READERS: Record<Reader, Entry> = {
  eager: {},
  slow: { pauses: SLOW },
  sleepy: { pauses: [[40, 'timer'], ...SLOW] },
  fitful: { pauses: [] },
  late: {},
  pulling: { pauses: SLOW, losesBounds: true },
  piping: { pauses: SLOW },
  iterating: { pauses: SLOW, losesBounds: true },
  sized: { pauses: SLOW, losesBounds: true },
  byob: { pauses: SLOW, losesBounds: true },
  none: {},
  pipeline: {},
};

/** Odd, so that reads end inside chunks and the last is short. */
const LEAST_READ = 7;
const MOST_READS = 200;
/** On a busy machine one long timer could be due before the first chunk is written. */
const LATE_TIMERS = 20;

export function keepsBounds(reader: Reader): boolean {
  return !READERS[reader].losesBounds;
}

/** The readers that a result supports, beside those that every stage gets. */
export function readersOf(result: unknown): Reader[] {
  return (Object.keys(WRAPS) as Reader[]).filter((reader) => WRAPS[reader]?.fits(result));
}

export function startReading(reader: Reader, run: Run, start: () => void): void {
  if (reader === 'late') void run.rest(PAUSE_MS.lateReader).then(start);
  else if (reader !== 'none') start();
}

/** The wait of a reader after its `count`th chunk, if it has one. */
export function pauseAfter(reader: Reader, count: number): (typeof WAITS)[Wait] | undefined {
  const { pauses } = READERS[reader];
  const wait = pauses?.find(([upTo]) => count <= upTo)?.[1];
  if (wait) return WAITS[wait];
  return pauses && (count & (count - 1)) === 0 ? WAITS.timer : undefined;
}

/** What makes a stage read its result in that way. `outputSize` is the length of the whole output. */
export function resultReader(
  reader: Reader,
  outputSize = 0,
): ((result: unknown) => unknown) | undefined {
  if (reader === 'pulling') return (result) => (preferPulling(result), result);
  const wrap = WRAPS[reader];
  return (
    wrap &&
    ((result) => (wrap.fits(result) ? wrap.play(result as never, readSize(outputSize)) : result))
  );
}

function readSize(outputSize: number): number {
  return Math.max(LEAST_READ, Math.ceil(outputSize / MOST_READS) | 1);
}

/** Node streams as one stage, whose output ends or fails as a real `pipeline()` of them does. */
export function inRealPipeline(stages: readonly unknown[]): Stage {
  return fromFunction((source) => {
    const output = new Readable({ objectMode: true, read() {} });
    const sink = new Writable({
      objectMode: true,
      write: (chunk, _, done) => (output.push(snapshot(chunk)), done()),
    });
    const streams = [source, ...stages, sink] as Readable[];
    pipeline(streams, (error) => (error ? output.destroy(error) : output.push(null)));
    return output;
  });
}

export const PIPELINE_SINK =
  'new Writable({ objectMode: true, write: (chunk, _, done) => (keep(chunk), done()) })';

/** What the printed reader has to know. */
export interface ReadingFacts {
  readonly stage: Pick<StageFacts, 'shape' | 'isPair' | 'outputMake' | 'buffer' | 'readers'>;
  readonly outputSize: number;
  /** No more chunks than this come out. */
  readonly mostChunks: number;
  /** The turns that the script takes, or undefined if the stages wait for timers or I/O. */
  readonly turns: number | undefined;
  /** Whether `keep` gives a promise while the script has paused the reader. */
  readonly awaitsKeep: boolean;
}

/** Declares `name(stream, keep)`, which gives a promise of the end of the output. */
export function printReader(name: string, reader: Reader, facts: ReadingFacts): Code {
  const { stage, turns } = facts;
  const wrap = stage.readers.includes(reader) ? WRAPS[reader] : undefined;
  const isNode = stage.outputMake === 'node';
  const pause = pauseCode(reader, facts.mostChunks);
  const late =
    reader === 'late' &&
    (turns === undefined
      ? `for (let count = 0; count < ${LATE_TIMERS}; count++) await ${WAITS.timer.code};`
      : `for (let count = 0; count < ${turns + IDLE_TURNS}; count++) await ${WAITS.turn.code};`);
  const reading =
    isNode && (!wrap || wrap.staysNode)
      ? byEvents(stage, reader, pause, late)
      : [
          late,
          pause
            ? block('for await (const chunk of stream)', ['keep(chunk);', pause('await %;')])
            : `for await (const chunk of stream) ${facts.awaitsKeep ? 'await ' : ''}keep(chunk);`,
        ];
  return block(`async function ${name}(stream, keep)`, [
    wrap?.print(isNode, readSize(facts.outputSize)),
    String(pause?.('')).includes('count') && 'let count = 0;',
    reading,
  ]);
}

/** Puts the wait after a chunk in place of the `%` of some lines. */
type PauseCode = (...lines: string[]) => Code;

function pauseCode(reader: Reader, mostChunks: number): PauseCode | undefined {
  const { pauses } = READERS[reader];
  if (!pauses) return undefined;
  const [first] = pauses;
  const using = (wait: string, lines: string[]): string[] =>
    lines.map((line) => line.replace('%', wait));
  if (first && mostChunks <= first[0]) return (...lines) => using(WAITS[first[1]].code, lines);
  const tiers = pauses.map(([upTo, wait]) => `count <= ${upTo} ? ${WAITS[wait].code} : `).join('');
  return (...lines) => [
    'count++;',
    `const wait = ${tiers}(count & (count - 1)) === 0 && ${WAITS.timer.code};`,
    block('if (wait)', using('wait', lines)),
  ];
}

function byEvents(
  stage: ReadingFacts['stage'],
  reader: Reader,
  pause?: PauseCode,
  late?: Code,
): Code {
  const isOwn = stage.shape === 'duplex' && !stage.isPair && stage.buffer !== 'none';
  const ending = `finished(stream${isOwn ? '' : ', { writable: false }'})`;
  const pulls = reader === 'pulling' && stage.buffer === 'pullable';
  const waiting = pulls
    ? [
        'isPaused = true;',
        'stream.pause();',
        'await %;',
        'isPaused = false;',
        'stream.resume();',
        'pull();',
      ]
    : ['stream.pause();', 'await %;', 'stream.resume();'];
  const listening = pause
    ? block("stream.on('data', async (chunk) =>", ['keep(chunk);', pause(...waiting)], ');')
    : "stream.on('data', keep);";
  const starting = [
    stage.buffer === 'none' ? 'stream.resume?.();' : 'stream.resume();',
    pulls && 'pull();',
  ];
  if (late) {
    // A stream with no buffer loses what it emits while nobody listens.
    const atOnce = stage.buffer === 'none';
    return [
      atOnce && [listening, 'stream.pause?.();'],
      block('(async () =>', [late, !atOnce && listening, starting], ')();'),
      `await ${ending};`,
    ];
  }
  return [
    pulls && [
      'let isPaused = false;',
      'const pull = () => { while (!isPaused && stream.read() !== null); };',
      "stream.on('readable', pull);",
    ],
    listening,
    stage.buffer === 'none' && 'stream.pause?.();',
    starting,
    `await ${ending};`,
  ];
}

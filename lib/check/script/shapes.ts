// What each shape of stage can do, and how it is printed. A check names what it needs.
import type { Shape } from '../../ports/stage';
import type { Sample } from '../model/sample';
import type { StageFacts } from '../model/stage-facts';
import type { Driver, Place } from './driver-parts';
import {
  commandDriver,
  duplexDriver,
  functionDriver,
  parserDriver,
  sinkDriver,
  sourceDriver,
} from './drivers';

export type Ability =
  | 'input'
  | 'empty chunks'
  /** A reader can hold it back. */
  | 'reader'
  /** Output comes while input is still coming. */
  | 'early output'
  | 'own source'
  | 'this process'
  | 'destroy'
  /** It is written to as a Node stream is, so it can be corked and be given `end(chunk)`. */
  | 'node writable'
  /** The next two are of the call, and not of a shape. */
  | 'bytes'
  | 'link';

interface Entry {
  /** What it cannot do, and why. */
  lacks(stage: StageFacts): Partial<Record<Ability, string | false>>;
  print(place: Place): Driver;
}

const NO_SOURCE = { 'own source': 'only a function is handed a source' };
const NO_WRITABLE = { 'node writable': 'it is not written to as a Node stream is' };

export const SHAPES: Record<Shape, Entry> = {
  duplex: {
    lacks: ({ make }) => ({ ...NO_SOURCE, ...(make !== 'node' && NO_WRITABLE) }),
    print: duplexDriver,
  },
  function: {
    lacks: ({ make }) => ({
      ...NO_WRITABLE,
      'empty chunks': `a ${make === 'web' ? 'Web' : 'Node'} readable of bytes drops empty chunks`,
      destroy: 'a function is stopped by source-error, source-close and release',
    }),
    print: functionDriver,
  },
  parser: {
    lacks: () => ({
      ...NO_SOURCE,
      ...NO_WRITABLE,
      reader: 'a parser calls back, and has no reader to wait for',
      destroy: 'a parser cannot be destroyed',
    }),
    print: parserDriver,
  },
  sink: {
    lacks: ({ make }) => ({
      ...NO_SOURCE,
      ...(make !== 'node' && NO_WRITABLE),
      reader: 'a sink has no reader',
      'early output': 'a sink gives its output only at the end',
    }),
    print: sinkDriver,
  },
  source: {
    lacks: () => ({ ...NO_SOURCE, ...NO_WRITABLE, input: 'a source takes no input' }),
    print: sourceDriver,
  },
  command: {
    lacks: () => ({
      ...NO_SOURCE,
      ...NO_WRITABLE,
      'empty chunks': 'a pipe drops empty chunks',
      'this process': 'a program runs in another process, with memory and pipes of its own',
      destroy: 'a program is stopped by ending its process',
    }),
    print: commandDriver,
  },
};

/** These go by the stage that is written to. For the others, one stage that has them is enough. */
const OF_FIRST_STAGE: readonly Ability[] = ['empty chunks', 'node writable'];

/** Undefined if the stage has them all. */
export function whatStageLacks(stage: StageFacts, needs: readonly Ability[]): string | undefined {
  const lacks = SHAPES[stage.shape].lacks(stage);
  return needs.map((need) => lacks[need]).find(Boolean) || undefined;
}

/** Why a check with these needs does not fit, if it does not. */
export function whatIsLacking(
  needs: readonly Ability[],
  stages: readonly StageFacts[],
  { values }: Sample,
): string | undefined {
  const ofFirst = needs.filter((need) => OF_FIRST_STAGE.includes(need));
  const reasons = stages.map((stage) => whatStageLacks(stage, needs));
  if (stages.length > 0 && reasons.every(Boolean) && !(values && ofFirst.length > 0))
    return reasons[0];
  if (values && needs.includes('bytes')) return 'its input is values, and not bytes';
  if (stages.length === 1 && needs.includes('link')) return 'one stage has no link to cut';
  return stages.at(0) && whatStageLacks(stages[0], ofFirst);
}

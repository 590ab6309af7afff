// What the stages of a run are, as far as the checks need to know.
import { Duplex } from '#stream';
import { hasMethod } from '../../options/validate';
import { promisesClose } from '../../ports/node-port';
import type { NodeStream } from '../../ports/node-stream';
import { adapterOf, type Shape, type StageParts } from '../../ports/stage';
import { isBytes } from '../../sources/bytes';
import { isIterable } from '../../sources/iterators';
import { isReadable } from '../../stages/result';
import type { Mode, Output } from '../model/output';
import type { Make, StageFacts } from '../model/stage-facts';
import { readersOf } from './readers';
import type { StageRun } from '../running/stage-run';
import { fillOf, isClass, isPullable, modeOf, type Side, sideOf } from '../running/stage-state';

export function describeStages(run: StageRun): StageFacts[] {
  return run.parts.map((parts, index) => {
    const stage = run.stages[index];
    const shape = shapeOf(stage);
    const result = parts.result?.value;
    const own = shape === 'source' ? result : (parts.writable ?? stage);
    const output = streamOf(run, index, 'readable');
    const input = shape === 'source' ? result : streamOf(run, index, 'writable');
    return {
      shape,
      make: parts.source ? (parts.source.node ? 'node' : 'web') : makeOf(own),
      outputMake: makeOf(shape === 'duplex' ? output : result),
      inputMode: inputModeOf(shape, stage, parts),
      outputMode: shape === 'command' ? 'bytes' : modeOf(output, 'readable'),
      readers: readersOf(result),
      givesStream: makeOf(result) !== 'none',
      givesBodies: run.hasBodies && index === run.parts.length - 1,
      givesAtOnce: shape === 'function' && parts.result?.wasPromised === false,
      hasThen: hasMethod(result, 'then'),
      isNodeWrapper: [stage, result].some(
        (one) => one instanceof Duplex && isClass(one, 'Duplexify'),
      ),
      isPair: shape === 'duplex' && output !== stage,
      isCore: stage instanceof Duplex,
      buffer: isPullable(output) ? 'pullable' : hasMethod(output, 'read') ? 'other' : 'none',
      inputRoom: isPullable(input) || shape === 'sink' ? roomOf(input) : 0,
      resultForm: parts.result && formOf(result),
      promisesClose: promisesClose(Object(input) as NodeStream),
      canCork: hasMethod(input, 'cork') && hasMethod(input, 'uncork'),
      takesLastChunk:
        fillOf(input, 'writable') !== undefined ||
        (hasMethod(input, 'end') && (input as { end(): void }).end.length > 0),
      takesStrings: parts.takesText === true,
      takesOnlyText: isClass(stage, 'TextDecoderStream'),
    };
  });
}

/** The stream on one side of the stage at `index`, which may lie behind an adapter. */
export function streamOf(run: StageRun, index: number, side: Side): unknown {
  const { result, writable } = run.parts[index] ?? {};
  return (side === 'readable' ? result?.value : writable) ?? sideOf(run.stages[index], side);
}

/** What a parser emits, and what an array holds, are values: unless all of them are bytes. */
export function outputModeOf(run: StageRun, { chunks }: Output): Mode {
  const index = run.parts.length - 1;
  const shape = shapeOf(run.stages[index]);
  if (shape === 'command') return 'bytes';
  const stream = streamOf(run, index, 'readable');
  const isListed = shape === 'parser' || Array.isArray(stream);
  return isListed && !chunks.every(isBytes) ? 'objects' : modeOf(stream, 'readable');
}

function roomOf(input: unknown): number {
  const fill = modeOf(input, 'writable') === 'bytes' ? fillOf(input, 'writable') : undefined;
  return fill?.mark ?? 0;
}

function formOf(result: unknown): StageFacts['resultForm'] {
  if (typeof result === 'string' || isBytes(result)) return 'one';
  if (result === undefined || isIterable(result)) return 'list';
  if (!isReadable(result)) return 'one';
  return 'bodyUsed' in (result as object) ? 'response' : 'blob';
}

function shapeOf(stage: unknown): Shape {
  return adapterOf(stage)?.shape ?? 'duplex';
}

function makeOf(stream: unknown): Make {
  const half = sideOf(stream, 'writable');
  if (hasMethod(half, 'on')) return 'node';
  if (hasMethod(half, 'getReader') || hasMethod(half, 'getWriter')) return 'web';
  return typeof half === 'function' || hasMethod(half, Symbol.asyncIterator) ? 'generator' : 'none';
}

function inputModeOf(shape: Shape, stage: unknown, { source, writable }: StageParts): Mode {
  if (source) return modeOf(source.node, 'readable');
  return shape === 'parser' || shape === 'command'
    ? 'bytes'
    : modeOf(writable ?? stage, 'writable');
}

import { fromCommand } from './from-command';
import { fromFunction } from './from-function';
import { fromParser } from './from-parser';
import { fromWritable } from './from-writable';

export type { AdaptedStage } from '../ports/stage';
export type { FunctionContext } from './from-function';
export type { MakeParser, Parser } from './from-parser';

/** The adapters that make a stage of stream code in another shape. */
export const stage = Object.freeze({ fromFunction, fromParser, fromWritable, fromCommand });

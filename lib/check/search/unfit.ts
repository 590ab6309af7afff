// Reasons that several checks give for not fitting a shape.
import type { Unfit } from './check';

const NO_SOURCE = 'only a function is handed a source';

export const NEEDS_INPUT: Unfit = { source: 'a source takes no input' };

export const NEEDS_BYTES: Unfit = { ...NEEDS_INPUT, values: 'its input is values, and not bytes' };

export const NEEDS_READER: Unfit = {
  parser: 'a parser calls back, and has no reader to wait for',
  sink: 'a sink has no reader',
};

export const NEEDS_FUNCTION: Unfit = {
  duplex: NO_SOURCE,
  parser: NO_SOURCE,
  sink: NO_SOURCE,
  source: NO_SOURCE,
  command: NO_SOURCE,
};

export const IN_THIS_PROCESS: Unfit = {
  ...NEEDS_INPUT,
  command: 'a program runs in another process, which is not measured',
};

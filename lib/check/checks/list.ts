// Every check of stages, in the order of a report. A new check is one file, and one line here.
import { backpressure } from '../measured/backpressure';
import { baseline } from './baseline';
import { chunkTypes } from './chunk-types';
import { chunking } from './chunking';
import { emptyChunks } from './empty-chunks';
import { entries } from './entries';
import { explore } from './explore';
import { innerChunking } from './inner-chunking';
import { inputMutation } from './input-mutation';
import { isolation } from './isolation';
import { latency } from '../measured/latency';
import { leaks } from './leaks';
import { longInput } from '../measured/long-input';
import { malformed } from './malformed';
import { memory } from '../measured/memory';
import { outputReuse } from './output-reuse';
import { release } from './release';
import { scaling } from '../measured/scaling';
import { sizes } from './sizes';
import { slowConsumer } from './slow-consumer';
import { sourceClose } from './source-close';
import { sourceError } from './source-error';
import { teardown } from './teardown';
import { textForms } from './text-forms';
import { timing } from './timing';
import { truncation } from './truncation';

/** A result lists these even where they are skipped. */
export const ALWAYS_LISTED = [
  baseline,
  chunking,
  emptyChunks,
  timing,
  slowConsumer,
  backpressure,
  outputReuse,
  inputMutation,
  isolation,
  teardown,
  sizes,
  truncation,
] as const;

/** A result lists the others where they fit and were turned on, and where they were named. */
export const STAGE_CHECKS = [
  ...ALWAYS_LISTED,
  innerChunking,
  explore,
  sourceError,
  sourceClose,
  release,
  longInput,
  malformed,
  latency,
  memory,
  scaling,
  chunkTypes,
  textForms,
  entries,
  leaks,
] as const;

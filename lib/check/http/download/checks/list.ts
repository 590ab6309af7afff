// Every check of a download route, in the order of a report.
import { abort } from './abort';
import { backpressure } from './backpressure';
import { leaks } from './leaks';
import { ranges } from './ranges';
import { baseline, sizes } from './sizes';
import { slowConsumer } from './slow-consumer';
import { sourceError } from './source-error';

export const DOWNLOAD_CHECKS = [
  baseline,
  sizes,
  slowConsumer,
  backpressure,
  sourceError,
  abort,
  ranges,
  leaks,
] as const;

// Every check of a store, in the order of a report. A new check is one file, and one line here.
import { atomic } from './atomic';
import { baseline } from './baseline';
import { isolation } from './isolation';
import { leaks } from './leaks';
import { memory } from './memory';
import { overwrite } from './overwrite';
import { ranges } from './ranges';
import { shortSource } from './short-source';
import { sizes } from './sizes';
import { slowConsumer } from './slow-consumer';
import { sourceClose, sourceError } from './source-faults';

export const STORE_CHECKS = [
  baseline,
  sizes,
  ranges,
  overwrite,
  isolation,
  slowConsumer,
  sourceError,
  sourceClose,
  leaks,
  shortSource,
  atomic,
  memory,
] as const;

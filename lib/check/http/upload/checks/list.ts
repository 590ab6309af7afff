// Every check of an upload route, in the order of a report.
import { abort, atomic } from './abort';
import { chunking } from './chunking';
import { isolation } from './isolation';
import { leaks } from './leaks';
import { memory } from './memory';
import { baseline, sizes } from './sizes';

export const UPLOAD_CHECKS = [
  baseline,
  sizes,
  chunking,
  abort,
  isolation,
  leaks,
  atomic,
  memory,
] as const;

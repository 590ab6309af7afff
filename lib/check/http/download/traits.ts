// The plans of a download route. `sizes` has that of the data, and `count` is the bytes that the
// source gives before it fails or falls silent.
import { traitTools } from '../traits';

export const RANGE_TRAITS = {
  closed: 'a closed range',
  open: 'a range with no end',
  whole: 'a range from 0 on',
  suffix: 'a suffix range',
  first: 'a range of the first byte',
  last: 'a range of the last byte',
  over: 'a range that ends past the end',
  past: 'a range that starts at the end',
  longsuffix: 'a suffix that is longer than the data',
  current: 'If-Range with its own validator',
  stale: 'If-Range with another validator',
  unchanged: 'a request for the data only if it has changed',
  changed: 'If-None-Match with another ETag',
};

export const DOWNLOAD_TRAITS = {
  head: 'HEAD',
  gzip: 'gzip accepted',
  br: 'br accepted',
  packed: 'an upstream that uses gzip if that is accepted',
  chunked: 'an upstream that gives no length',
  headed: 'an upstream that has sent its head',
  ready: 'a source that has each chunk ready',
  joined: 'a source that ends together with its last chunk',
  single: 'a source that gives all in one chunk',
  fine: 'a source that gives small chunks',
  slow: 'a slow disk',
  sleepy: 'a client that pauses often',
  stalled: 'a client that has stopped reading',
  pair: 'two clients at once',
  fails: 'the source fails',
  closes: 'the source closes with no error',
  leaves: 'the client leaves',
  reset: 'with a reset',
  sudden: 'at once',
  ...RANGE_TRAITS,
};

export type DownloadTrait = keyof typeof DOWNLOAD_TRAITS;

export const { has, planOf } = traitTools<DownloadTrait>();

import type { STAGE_CHECKS } from '../checks/list';

/** The checks that only stores, routes and download clients have. */
type OtherName =
  | 'ranges'
  | 'overwrite'
  | 'short-source'
  | 'atomic'
  | 'abort'
  | 'leaks'
  | 'interruption'
  | 'resumes';

export type CheckName = (typeof STAGE_CHECKS)[number]['name'] | OtherName;

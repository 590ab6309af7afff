// Each of these is stated in docs/reference/reports.md.
const MiB = 1024 * 1024;

/** How far each way a source that cannot locate its own bytes is searched. */
export const SEARCH_WINDOW = 2 * MiB;
/** How many wrong bytes in a row are read in the hope of getting back in step. */
export const REACH = { first: 8 * MiB, all: 64 * MiB };
export const MAX_FAULTS = 100;

/** The most bytes that are compared to judge a match. A run this long in place needs no more proof. */
export const LONG_RUN = 4096;
/** The fewest equal bytes that show a stream to be in step. */
export const SHORT_RUN = 32;
/** The same, for bytes that the end of the stream cuts short. */
export const LAST_RUN = 8;

export const EXCERPT_BEFORE = 64;
export const EXCERPT_AFTER = 256;

/** Real milliseconds. Bound at load, so that it keeps step with the real timers under fake ones. */
export const now: () => number = performance.now.bind(performance);

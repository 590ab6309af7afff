// Makes an error whose message is a report of many lines read once in every test runner.

/** tap keeps its root test under this key. */
const TAP = Symbol.for('TAP private constructor');

interface Reporting extends Error {
  readonly report: string;
}

export function showOnce(error: Reporting): void {
  const { report } = error;
  const hide = (key: string, value: unknown): unknown =>
    Object.defineProperty(error, key, {
      value,
      enumerable: false,
      writable: true,
      configurable: true,
    });

  // tap puts a message on one line, and shows a field as it is. It takes a title from `error`.
  if (TAP in globalThis) hide('error', error.message.split('\n', 1)[0]);
  // Node prints the message, and then each field that is enumerable.
  else if (report === error.message) hide('report', report);

  // Vitest prints every field, hidden or not, unless `toJSON()` leaves it out. JSON.stringify gives
  // a key, and gets them all.
  hide('toJSON', (key?: string) =>
    key === undefined ? { message: report } : { ...error, report },
  );
}

// stream-generator and its helpers call a function with no argument, so its parameters can have
// defaults of their own. Ours are given the stream's options. This tells the two apart.

/** What configures a stream, and so does not show that the function was meant to be given it. */
const STREAM_OPTIONS = new Set([
  ...['highWaterMark', 'encoding', 'defaultEncoding', 'objectMode', 'signal'],
  ...['emitClose', 'autoDestroy', 'construct', 'destroy', 'read'],
  ...['bytes', 'endian', 'maxSize'],
]);

/** Matches `(n = 3)`, and not `(options = {})`, `({ n } = {})` or `(...rest)`. */
const DEFAULT_OF_ANOTHER_KIND = /^[^(]*\(\s*[\w$]+\s*=\s*[^\s{]/;

/** Whether `source` should be called with no argument, in place of these options. */
export function keepsOwnDefaults(source: (options: never) => unknown, options: object): boolean {
  if (source.length > 0) return false;
  const keys = Object.keys(options);
  if (keys.length === 0) return true;
  const code = Function.prototype.toString.call(source);
  return keys.every((key) => STREAM_OPTIONS.has(key)) && DEFAULT_OF_ANOTHER_KIND.test(code);
}

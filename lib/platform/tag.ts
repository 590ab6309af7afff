/** The built-in kind of a value from any realm, such as 'Object', 'Map' or 'Uint8Array'. */
export function tagOf(value: unknown): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1);
}

const SHOWN_LENGTH = 60;
const NAMED_ESCAPES: Record<string, string> = { '\n': '\\n', '\r': '\\r', '\t': '\\t' };

/** Escapes whatever a terminal would act on or hide: controls, bidi marks, line separators. */
export function printable(text: string): string {
  return text.replace(/[\p{C}\p{Zl}\p{Zp}]/gu, (character) => {
    const code = character.codePointAt(0) as number;
    const hex = code.toString(16).padStart(2, '0');
    return NAMED_ESCAPES[character] ?? (code < 0x80 ? `\\x${hex}` : `\\u{${hex}}`);
  });
}

/** A printable JavaScript string literal. */
export function quote(text: string): string {
  return `'${printable(text.replace(/['\\]/g, '\\$&'))}'`;
}

/** Cuts text to at most `length` UTF-16 units and marks the cut. */
export function shorten(text: string, length: number): string {
  return text.length <= length ? text : `${text.slice(0, length).replace(/\p{Cs}$/u, '')}...`;
}

/** A short, printable description of any value, for a message. */
export function show(value: unknown): string {
  if (typeof value === 'string') return quote(shorten(value, SHOWN_LENGTH));
  if (typeof value === 'bigint') return `${shorten(String(value), SHOWN_LENGTH)}n`;
  if (typeof value === 'function') return 'a function';
  if (typeof value !== 'object' || value === null) return printable(String(value));
  if (Array.isArray(value)) return `an array of length ${value.length}`;
  const name = classNameOf(value);
  return name === 'Object' ? 'an object' : `an instance of ${name}`;
}

/** The printable name of an object's class, in any realm. */
export function classNameOf(value: object): string {
  const name = value.constructor?.name || Object.prototype.toString.call(value).slice(8, -1);
  return printable(shorten(name, SHOWN_LENGTH));
}

/** `65536` as `65,536`. */
export function formatNumber(value: number): string {
  return String(value).replace(/\B(?=(\d{3})+$)/g, ',');
}

/** `1 byte`, `65,536 bytes`. */
export function formatCount(count: number, noun: string): string {
  return `${formatNumber(count)} ${noun}${count === 1 ? '' : 's'}`;
}

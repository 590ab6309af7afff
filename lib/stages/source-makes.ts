// The makes of Node-style source that code is handed in real life.
import type { Readable } from '#stream';

/** Replay strings store these names. */
export const SOURCE_MAKES = ['node', 'legacy', 'prompt'] as const;

export type SourceMake = (typeof SOURCE_MAKES)[number];

interface Make {
  /** Changes a Readable that nothing has read yet. `size` is what it will give: bytes, or values. */
  apply(source: Readable, size: number): void;
  /** Lines that do the same to the variable `name`. `size` is an expression. */
  print(name: string, size: string): string[];
}

/** Streams of readable-stream 3 and before have none of these. */
const NEWER_PROPERTIES = ['closed', 'errored'];

export const MAKES: Record<SourceMake, Make> = {
  node: { apply() {}, print: () => [] },

  legacy: {
    apply(source) {
      for (const key of NEWER_PROPERTIES) Object.defineProperty(source, key, { value: undefined });
    },
    print: (name) =>
      NEWER_PROPERTIES.map(
        (key) => `Object.defineProperty(${name}, '${key}', { value: undefined });`,
      ),
  },

  /** Its end comes together with its last chunk, and not at the next read. */
  prompt: {
    apply(source, size) {
      const push = source.push.bind(source);
      let left = size;
      source.push = (chunk: { length: number } | null): boolean => {
        if (chunk === null) return push(null);
        left -= source.readableObjectMode ? 1 : chunk.length;
        const wantsMore = push(chunk);
        return left === 0 ? push(null) : wantsMore;
      };
    },
    print: (name, size) => [
      `let left = ${size};`,
      `${name}.push = (chunk, push = Readable.prototype.push.bind(${name})) => {`,
      '  const wantsMore = push(chunk);',
      `  return chunk !== null && (left -= ${name}.readableObjectMode ? 1 : chunk.length) === 0 ? push(null) : wantsMore;`,
      '};',
    ],
  },
};

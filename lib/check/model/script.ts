// A run of stages, as data. One player makes it, and one printer writes it as lines to paste.
import type { SourceMake } from '../../stages/source-makes';

/**
 * `settle` lets output arrive. `own-timer` ends just after a timer of the stages has fired, and
 * `wind-down` once the work of their timers is done.
 */
export type Wait = 'microtask' | 'turn' | 'timer' | 'settle' | 'idle' | 'own-timer' | 'wind-down';

/** A chunk is a Buffer with memory of its own, unless it is given one of these forms. */
export type ChunkForm = 'view' | 'string' | 'array';

export interface Write {
  readonly do: 'write';
  /**
   * The length of each chunk. A value counts as 1. A later stage can also be given `all` that the
   * stages before it have emitted, or `half` of that, in the chunks in which it came.
   */
  readonly sizes: readonly number[] | 'all' | 'half';
  /** The wait before each chunk. */
  readonly gap?: Wait;
  /** Whether it waits for a drain after a write that asks for that. `briefly` gives up soon. */
  readonly drains?: 'fully' | 'briefly';
  /** The wait after each chunk and its drain. */
  readonly after?: Wait;
  readonly as?: ChunkForm;
}

export interface Destroy {
  readonly do: 'destroy';
  /** `stream` stops every stage at once, as `pipeline()` does. `source` is that of a function. */
  readonly side: 'source' | 'stream';
  readonly error: boolean;
  /** Puts it off until a chunk is emitted, and does it inside that event. */
  readonly onData?: boolean;
}

export type Step =
  | Write
  | Destroy
  /** With a size, it is `end(chunk)`. */
  | { readonly do: 'end'; readonly size?: number }
  | { readonly do: 'wait'; readonly for: Wait }
  | { readonly do: 'cork' }
  | { readonly do: 'uncork' }
  | { readonly do: 'pause' }
  | { readonly do: 'resume' }
  /** Writes over the last chunk, once the stages are done with it. */
  | { readonly do: 'overwrite' };

export type StepOf<Name extends Step['do']> = Extract<Step, { do: Name }>;

/** `none` never reads, and `pipeline` puts the stages into a real `pipeline()`. */
export type Reader =
  | 'eager'
  | 'slow'
  | 'sleepy'
  | 'fitful'
  | 'late'
  | 'pulling'
  | 'piping'
  | 'iterating'
  | 'sized'
  | 'byob'
  | 'none'
  | 'pipeline';

export interface Script {
  readonly steps: readonly Step[];
  readonly reader: Reader;
  /**
   * Aims the steps at a later stage, by its index. The `lead` steps feed the first stage, and what
   * would reach the later one is held back until it is all there.
   */
  readonly aim?: { readonly index: number; readonly lead: readonly Step[] };
  /** Leaves out the stages from this index on. */
  readonly upTo?: number;
  /** The source that a function is handed: of another make, or over already. */
  readonly source?: SourceMake | 'ended' | 'destroyed';
  /** Whether a sink is read back a moment after it has finished, and not at once. */
  readonly readsBackLate?: boolean;
}

/** The wait with which a step begins. */
export function waitIn(step: Step): Wait | undefined {
  return step.do === 'wait' ? step.for : step.do === 'write' ? step.gap : undefined;
}

/** The same chunks, with `write(chunk)` and `end()` in place of `end(chunk)`. */
export function withEndApart(steps: readonly Step[]): Step[] {
  return steps.flatMap((step): Step | Step[] =>
    step.do === 'end' && step.size ? [{ do: 'write', sizes: [step.size] }, { do: 'end' }] : step,
  );
}

/** The lengths of the chunks that the steps write, as far as they say. */
export function sizesOf(steps: readonly Step[]): number[] {
  return steps.flatMap((step) => {
    if (step.do === 'end') return step.size ?? [];
    return step.do === 'write' && typeof step.sizes !== 'string' ? step.sizes : [];
  });
}

const MANY_CHUNKS = 16;

/** The unusual things in a script, each as a word. */
export function featuresOf({ steps, reader, aim, source }: Script): string[] {
  const features = [`reader ${reader}`, `stage ${aim?.index ?? 0}`, `source ${source ?? 'node'}`];
  let chunks = 0;
  for (const step of steps) {
    if (step.do === 'wait') features.push(step.for);
    else if (step.do === 'end' && step.size) {
      features.push('end with chunk');
      chunks++;
    } else if (step.do === 'destroy') features.push(`destroy ${step.side} ${step.error}`);
    else if (step.do !== 'write') features.push(step.do);
    else if (typeof step.sizes !== 'string') {
      features.push(step.gap ?? 'tick', step.as ?? 'buffer');
      if (step.sizes.includes(0)) features.push('empty chunk');
      if (step.sizes.includes(1)) features.push('single byte');
      chunks += step.sizes.length;
    }
  }
  if (chunks > 1) features.push('cuts');
  if (chunks > MANY_CHUNKS) features.push('many cuts');
  return features;
}

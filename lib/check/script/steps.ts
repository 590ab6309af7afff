// The steps of a script. Each entry plays its step, and prints it, from the same constants.
import type { Buffer } from '#stream';
import { block, type Code, Unwritable } from '../lines/module';
import type { ChunkForm, Destroy, Step, StepOf, Wait, Write } from '../model/script';
import type { Inlet } from '../running/gate';
import { PAUSE_MS } from '../running/limits';
import { ownCopy } from '../running/own-copy';
import type { StageRun } from '../running/stage-run';
import type { Driver } from './driver-parts';
import { WAITS } from './waits';

export type Corkable = Partial<Record<'cork' | 'uncork', () => void>>;

/** What steps are played on. */
export interface Target {
  readonly run: StageRun;
  readonly inlet: Inlet;
  /** The Node stream behind the inlet, for a stage that can be corked. */
  writable(this: void): Corkable;
  isStopped(): boolean;
  /** The chunk that was written last. */
  lastChunk?: unknown;
  /** The next chunks of the input. */
  take(sizes: Write['sizes']): Iterable<unknown>;
  beforeWrite(chunk: unknown): void;
  destroy(step: Destroy): void;
}

/** What steps are printed with. */
export interface Pen {
  readonly driver: Driver;
  readonly pause: string;
  readonly resume: string;
  /** Goes before each write of a script that may be stopped from inside an event. */
  readonly ifStopped?: string;
  /** Whether the script needs `chunk` to name the chunk that was written last. */
  readonly keepsLastChunk: boolean;
  /** The lines of `each`, for each of the next chunks of the input. */
  take(this: void, sizes: Write['sizes'], each: (chunk: string) => Code): Code;
  /** Declares a helper once, at the top. */
  need(helper: Code): void;
  destroy(step: Destroy): Code;
}

interface Entry<One extends Step> {
  /** Gives what the player must wait for. Even `await undefined` would let microtasks run. */
  play(step: One, target: Target): Iterable<Promise<void>> | void;
  print(step: One, pen: Pen): Code;
}

/** A multiple of every element size, so that a view is as well aligned as a Buffer from the pool. */
const VIEW_MARGIN = 8;

const FORMS: Record<ChunkForm, { play(chunk: unknown): unknown; call: string; helper?: string }> = {
  view: {
    play: (chunk) => ownCopy(chunk, VIEW_MARGIN),
    call: 'view',
    helper: `const view = (bytes) => Buffer.alloc(bytes.length + ${2 * VIEW_MARGIN}, '#').fill(bytes, ${VIEW_MARGIN}, bytes.length + ${VIEW_MARGIN}).subarray(${VIEW_MARGIN}, -${VIEW_MARGIN});`,
  },
  string: { play: String, call: 'String' },
  array: { play: (chunk) => new Uint8Array(chunk as Buffer), call: 'new Uint8Array' },
};

export function printWait(wait: Wait | undefined, pen: Pick<Pen, 'need'>): Code {
  if (!wait) return undefined;
  pen.need(WAITS[wait].helper);
  return `await ${WAITS[wait].code};`;
}

export const STEPS: { [Name in Step['do']]: Entry<StepOf<Name>> } = {
  write: {
    *play({ sizes, gap, drains, after, as }, target) {
      const { run, inlet } = target;
      for (const given of target.take(sizes)) {
        if (gap) yield WAITS[gap].play(run);
        if (target.isStopped()) return;
        const chunk = as ? FORMS[as].play(given) : ownCopy(given);
        target.beforeWrite(chunk);
        inlet.write(chunk);
        if (drains && inlet.isBlocked)
          yield drains === 'fully'
            ? inlet.drained()
            : run.quiet(PAUSE_MS.shortWait, inlet.drained());
        if (after) yield WAITS[after].play(run);
      }
    },
    print: ({ sizes, gap, drains, after, as }, pen) =>
      pen.take(sizes, (given) => {
        const { write, drain } = pen.driver;
        pen.need(as && FORMS[as].helper);
        const formed = as ? `${FORMS[as].call}(${given})` : given;
        const chunk = pen.keepsLastChunk ? `(chunk = ${formed})` : formed;
        const limited = (wait: string): string =>
          drains === 'briefly'
            ? `Promise.race([${wait}, setTimeout(${PAUSE_MS.shortWait})])`
            : wait;
        return [
          printWait(gap, pen),
          pen.ifStopped,
          drains && drain ? drain(chunk, limited) : write(chunk),
          printWait(after, pen),
        ];
      }),
  },

  end: {
    play({ size }, target) {
      const [chunk] = size ? [...target.take([size])].map((given) => ownCopy(given)) : [];
      if (size) target.beforeWrite(chunk);
      target.inlet.end(chunk);
    },
    print: ({ size }, { driver, take }) => (size ? take([size], driver.end) : driver.end('')),
  },

  wait: {
    play: (step, { run }) => [WAITS[step.for].play(run)],
    print: (step, pen) => printWait(step.for, pen),
  },

  cork: {
    play: (_, { writable }) => writable().cork?.(),
    print: (_, { driver }) => driver.writable && `${driver.writable}.cork();`,
  },

  uncork: {
    play(_, { run, writable }) {
      try {
        writable().uncork?.();
      } catch (error) {
        run.escape(error);
      }
    },
    print: (_, { driver }) => driver.writable && `${driver.writable}.uncork();`,
  },

  pause: { play: (_, { run }) => run.output.pause(), print: (_, { pause }) => pause },

  resume: { play: (_, { run }) => run.output.resume(), print: (_, { resume }) => resume },

  overwrite: {
    *play(_, { run, lastChunk }) {
      // A chunk that was passed on must also have reached the next stage, or the reader.
      while (run.chain.links.some(({ port, isFull }) => isFull || port.backlog() > 0))
        yield WAITS.turn.play(run);
      yield WAITS.turn.play(run);
      (lastChunk as Buffer).fill('#');
    },
    print(_, pen) {
      const { writable, isLast } = pen.driver;
      // A later stage may rightly keep a chunk that was passed on to it.
      if (!isLast) throw new Unwritable();
      const turn = printWait('turn', pen);
      return [
        writable && block(`while (${writable}.writableLength > 0)`, turn),
        turn,
        "chunk.fill('#');",
      ];
    },
  },

  destroy: {
    play: (step, target) => target.destroy(step),
    print: (step, pen) => pen.destroy(step),
  },
};

/** The table's entry, for a step of any sort. */
export function entryOf(step: Step): Entry<Step> {
  return STEPS[step.do];
}

// Writes scripts as JavaScript that makes the same calls with the platform's streams alone.
import { block, type Code, linesOf, Unwritable } from '../lines/module';
import { lengthOf, type Plan } from '../model/plan';
import { type Script, sizesOf, type Step, waitIn } from '../model/script';
import { encodedCode, inputCode, sizesCode } from './data';
import type { Driver } from './driver-parts';
import { type OutputForm, printRun, type RunOptions } from './print-run';
import { printReader } from './readers';
import type { Scene } from './scene';
import { entryOf, type Pen } from './steps';

/** More chunks than this are written in a loop. */
const FEW_CHUNKS = 2;
const MAX_LINES = 120;

const CUTTER = [
  'const cutter = (bytes, at = 0) => (size = Infinity) => Buffer.from(new Uint8Array(bytes.subarray(at, (at += size))).buffer);',
];

export interface CallOptions extends RunOptions {
  /** In place of the plan's own script. */
  readonly script?: Script;
  /** In place of the script's steps. It may use `next(size)`, or `values`, and `held` if it is aimed. */
  readonly feed?: (pen: Pen) => Code;
  /** A line before each write. */
  readonly beforeWrite?: string;
  /** What is written in place of each chunk. */
  readonly wrapChunk?: (chunk: string) => string;
  /** Tells its declarations from those of an earlier call, such as `Plainly`. */
  readonly suffix?: string;
}

/** Gathers the declarations of one module. What several calls have in common is declared once. */
export class Printer {
  readonly #helpers = new Set<string>();
  readonly #declared = new Map<string, { name: string; lines: string[] }>();

  constructor(
    readonly scene: Scene,
    readonly form: OutputForm,
  ) {}

  /** All that the calls so far refer to. */
  get declarations(): Code {
    const helpers = [...this.#helpers].flatMap((helper) => helper.split('\n'));
    return [helpers, [...this.#declared.values()].map(({ lines }) => lines)];
  }

  readonly need = (helper: Code): void => {
    if (helper) this.#helpers.add(linesOf(helper).join('\n'));
  };

  /** The name of the input of a plan, before it is encoded. For values, that of a function. */
  content(plan: Plan, suffix = ''): string {
    const code = inputCode(this.scene, plan);
    const word = this.scene.sample.isContent ? 'content' : 'data';
    return this.#declare(word, suffix, (name) => `const ${name} = ${code};`);
  }

  /** The name of what the stages get. */
  input(plan: Plan, suffix = ''): string {
    const content = this.content(plan, suffix);
    if (!this.scene.sample.isContent) return content;
    const code = encodedCode(this.scene, content);
    return this.#declare('data', suffix, (name) => `const ${name} = ${code};`);
  }

  /** An expression for a promise of the output of a plan. */
  call(plan: Plan, options: CallOptions = {}): string {
    const { scene } = this;
    const { script = scene.scriptOf(plan), suffix = '' } = options;
    const { sample, settings, facts } = scene;
    const data = settings.call === 'source' ? undefined : (): string => this.input(plan, suffix);
    // The size is an argument, so that runs of two inputs share one function.
    let length: string | undefined;
    const size =
      sample.values && !sample.isContent
        ? undefined
        : data && ((): 'size' => ((length = `${data()}.length`), 'size'));
    const run = printRun(scene, this.form, script, { ...options, size, need: this.need });

    const declareFeed = (
      word: string,
      driver: Driver,
      steps: readonly Step[],
      feed?: CallOptions['feed'],
    ): string => {
      const isLink = driver !== run.drivers[0];
      const supply = new PrintedSupply(
        isLink,
        size === undefined,
        isLink || feed ? undefined : lengthOf({ sizes: sizesOf(steps) }),
        lengthOf(plan),
        word === 'lead' ? {} : options,
      );
      const stage = facts.stages[run.drivers.indexOf(driver)];
      const written = isLink || scene.sample.isContent ? Infinity : lengthOf(plan);
      const needed = driver.writable && written < stage.inputRoom ? withoutDrains(steps) : steps;
      const keepsLastChunk = steps.some((step) => step.do === 'overwrite');
      const pen: Pen = { ...run.pen, driver, keepsLastChunk, need: this.need, take: supply.take };
      const body = collapsed(
        linesOf(feed ? feed(pen) : needed.map((step) => entryOf(step).print(step, pen))),
      );
      if (body.length > MAX_LINES) throw new Unwritable();
      const start = supply.declare(body, data, this.need);
      const params = run.namesFor(driver).join(', ');
      return this.#declare(word, suffix, (name) =>
        block(`async function ${name}(${params})`, [start, keepsLastChunk && 'let chunk;', body]),
      );
    };
    const { aim, steps, reader } = script;
    const lead = aim && declareFeed('lead', run.drivers[0], aim.lead);
    const feed = declareFeed('feed', run.drivers[aim?.index ?? 0], steps, options.feed);

    const chunks = sizesOf(aim?.lead ?? steps).length;
    const isAsPlain =
      !plan.edits && !plan.resized && facts.plain && !facts.stages.at(-1)?.readers.includes(reader);
    const reading = {
      outputSize: facts.plain?.size ?? 0,
      mostChunks: isAsPlain ? Math.max(facts.plain?.size ?? 0, chunks) : Infinity,
      turns: facts.waits ? undefined : turnsBeforeTimer(steps),
      awaitsKeep: run.awaitsKeep,
    };
    const readers = run.readers.map(({ stage, isLast }) =>
      this.#declare(isLast ? 'read' : 'hold', suffix, (name) =>
        printReader(name, isLast && reader !== 'none' ? reader : 'eager', { ...reading, stage }),
      ),
    );
    const name = this.#declare('run', suffix, (word) => run.declare(word, length ? ['size'] : []));
    return `${name}(${[feed, lead ?? [], readers, length ?? []].flat().join(', ')})`;
  }

  #declare(word: string, suffix: string, write: (name: string) => Code): string {
    const key = linesOf(write('\0')).join('\n');
    const known = this.#declared.get(key);
    if (known) return known.name;
    const names = [...this.#declared.values()].map(({ name }) => name);
    const name = [word, word + suffix, word + names.length].find(
      (one) => !names.includes(one),
    ) as string;
    this.#declared.set(key, { name, lines: linesOf(write(name)) });
    return name;
  }
}

/** For a stream that has room for all the input. Writes that then differ in nothing become one. */
function withoutDrains(steps: readonly Step[]): Step[] {
  const result: Step[] = [];
  for (const given of steps) {
    const step = given.do === 'write' ? { ...given, drains: undefined } : given;
    const last = result.at(-1);
    const isAlike =
      step.do === 'write' &&
      last?.do === 'write' &&
      (['gap', 'after', 'as'] as const).every((key) => step[key] === last[key]);
    if (isAlike) result[result.length - 1] = { ...step, sizes: sizesOf([last, step]) };
    else result.push(step);
  }
  return result;
}

/** A late reader comes once a script has fallen silent, which it does at its first timer. */
function turnsBeforeTimer(steps: readonly Step[]): number {
  const timed = steps.findIndex((step) => ![undefined, 'microtask', 'turn'].includes(waitIn(step)));
  const before = timed < 0 ? steps : steps.slice(0, timed);
  return before.length + sizesOf(before).length;
}

/** Equal lines in a row become a loop. */
function collapsed(lines: readonly string[]): string[] {
  const result: string[] = [];
  for (let start = 0, end = 0; start < lines.length; start = end) {
    while (lines[end] === lines[start]) end++;
    const isLoop = end - start > FEW_CHUNKS && /^await \w+\(\d*\);$/.test(lines[start]);
    if (isLoop) result.push(`for (let count = 0; count < ${end - start}; count++) ${lines[start]}`);
    else result.push(...lines.slice(start, end).filter(Boolean));
  }
  return result;
}

/** The chunks that printed write steps take, as script/supply.ts has them for the player. */
class PrintedSupply {
  #taken = 0;

  constructor(
    private readonly isLink: boolean,
    private readonly areValues: boolean,
    /** What the steps write in all, where that is known. */
    private readonly written: number | undefined,
    private readonly inputLength: number,
    private readonly options: CallOptions,
  ) {}

  readonly take: Pen['take'] = (sizes, print) => {
    const { beforeWrite, wrapChunk = (chunk) => chunk } = this.options;
    const each = (chunk: string): Code => [beforeWrite, print(wrapChunk(chunk))];
    if (sizes === 'all') return block('for (const piece of held)', each('piece'));
    if (sizes === 'half') {
      const half =
        'held.length === 1 && held[0].length ? [held[0].slice(0, held[0].length >> 1)] : held.slice(0, held.length >> 1)';
      return block(`for (const piece of ${half})`, each('piece'));
    }
    if (this.areValues && !this.isLink) {
      if (sizes.length <= FEW_CHUNKS) return sizes.map(() => each('values.shift()'));
      return block(`for (const value of values.splice(0, ${sizes.length}))`, each('value'));
    }
    // The last chunk takes what is left, since mended code or `encode` may give another length.
    this.#taken += lengthOf({ sizes });
    const isWhole = this.#taken === this.written && this.written >= this.inputLength;
    const isLast = (this.isLink || isWhole) && sizes.at(-1) !== 0;
    const listed = isLast ? sizes.with(-1, Infinity) : sizes;
    if (sizes.length > FEW_CHUNKS)
      return block(`for (const size of ${sizesCode(listed)})`, each('next(size)'));
    return listed.map((size) => each(size === Infinity ? 'next()' : `next(${size})`));
  };

  /** The first lines of a function with this body. */
  declare(body: readonly string[], data: (() => string) | undefined, need: Pen['need']): Code {
    const uses = (pattern: RegExp): boolean => body.some((line) => pattern.test(line));
    if (data && uses(/\bvalues\b/)) return `const values = ${data()}();`;
    if (!data || !uses(/\bnext\(/)) return undefined;
    if (!this.isLink) return (need(CUTTER), `const next = cutter(${data()});`);
    return [
      "let rest = typeof held[0] === 'string' ? held.join('') : Buffer.concat(held);",
      'const next = (size = Infinity, one = rest.slice(0, size)) => ((rest = rest.slice(size)), one);',
    ];
  }
}

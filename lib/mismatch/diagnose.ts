import { randomRecipe } from '../sources/random';
import { sliceOf } from '../sources/range';
import type { Cursor, Recipe } from '../sources/recipe';
import { follow } from '../sources/relay';
import type { Locator, Place, Scene } from './anchor';
import { classify } from './classify';
import { compare } from './compare';
import type { Diagnosis, EarlyStop, Excerpt, Fault, Finding } from './fault';
import { keystreamLocator } from './keystream-locator';
import { EXCERPT_AFTER, EXCERPT_BEFORE, MAX_FAULTS, REACH } from './limits';
import { findAnchor } from './resync';
import { ReceivedTape, SourceTape, type Steps } from './tape';
import { Trail } from './trail';
import { windowLocator } from './window-locator';

/** How far off the edges of foreign bytes may be, because some of them were right by chance. */
const EDGE_SLACK = 4;

/** Compares a stream with one replay of its source, and finds out what happened where they differ. */
export class Inspection {
  /** A fault is listed as soon as it is seen, and refined afterwards, so this is never too hopeful. */
  readonly findings: Finding[] = [];
  readonly received: ReceivedTape;
  readonly #recipe: Recipe;
  readonly #all: boolean;
  readonly #locator: Locator;
  readonly #trail: Trail;
  readonly #scene: Scene;
  #earlyStop: EarlyStop | undefined = 'interrupted';
  /** The furthest that the stream has got in the source. */
  #furthest = 0;

  constructor(recipe: Recipe, sourceOptions: object, all: boolean) {
    const { keystream } = recipe;
    this.#recipe = recipe;
    this.#all = all;
    this.#locator = keystream ? keystreamLocator(keystream.seed, keystream.origin) : windowLocator;
    this.#trail = new Trail(recipe.isText);
    this.received = new ReceivedTape((bytes) => this.#trail.add(bytes));
    const source = new SourceTape((start) => openAnywhere(recipe, start, sourceOptions), 0);
    this.#scene = { received: this.received, source, offset: 0, position: 0 };
  }

  get cursor(): Cursor {
    return this.#scene.source.cursor;
  }

  diagnosis(): Diagnosis {
    return {
      findings: this.findings,
      earlyStop: this.#all ? this.#earlyStop : undefined,
      receivedLength: this.#all && !this.#earlyStop ? this.received.end : undefined,
      sourceStrayed: this.cursor.strayedAt?.(this.findings[0].fault.offset) ?? false,
    };
  }

  /** Runs until the verdict is known. The stream was right if it ended and nothing was found. */
  *run(): Steps<void> {
    const earlyStop = yield* this.#findFaults();
    this.#earlyStop = this.received.state === 'cut' ? 'interrupted' : earlyStop;
  }

  *#findFaults(): Steps<EarlyStop | undefined> {
    const scene = this.#scene;
    for (;;) {
      const isPastSource = scene.position > (this.#recipe.size ?? Infinity);
      const limit = isPastSource ? scene.offset + REACH.all : Infinity;
      const stop = yield* compare(scene, this.#locator.history, limit);
      if (!isPastSource) this.#furthest = Math.max(this.#furthest, scene.position);
      if (stop === 'limit') return 'out-of-step';
      if (stop === 'received-ended' && (isPastSource || !(yield* this.#isCutShort()))) return;
      if (this.findings.length === MAX_FAULTS) return 'too-many-faults';
      if (stop === 'received-ended') return void (yield* this.#note(this.#truncation()));

      const isExtra = stop === 'source-ended';
      const finding = yield* this.#note({
        kind: isExtra ? 'extra' : 'corrupt',
        offset: scene.offset,
      });
      const resume = yield* isExtra ? this.#explainExtra(finding) : this.#explain(finding);
      if (!this.#all) return;
      if (resume) this.#moveTo(resume);
      else if (isExtra || this.#isReadToEnd()) return;
      else return 'out-of-step';
    }
  }

  *#explain(finding: Finding): Steps<Place | undefined> {
    const scene = this.#scene;
    const { keystream } = this.#recipe;
    // Random data keeps no history, and a few bytes that are repeated at its very end need some.
    if (keystream) scene.source.reach(Math.max(scene.position - EXCERPT_BEFORE, -keystream.origin));
    const anchor = yield* findAnchor(scene, this.#locator, this.#all ? REACH.all : REACH.first);
    if (!anchor) return undefined;
    const { fault, resume } = classify(scene, anchor, this.received.start);
    finding.fault = fault;
    return fault.kind === 'foreign' && this.#all ? yield* this.#followForeign(fault) : resume;
  }

  /** Bytes after the source's last are extra, unless they are a part that was skipped before. */
  *#explainExtra(finding: Finding): Steps<Place | undefined> {
    const scene = this.#scene;
    const anchor = this.#hasSkipped()
      ? yield* this.#locator.locate(scene, scene.offset)
      : undefined;
    if (anchor?.offset !== scene.offset || anchor.foreignSeed !== undefined) return undefined;
    if (anchor.position >= scene.position) return undefined;
    finding.fault = classify(scene, anchor, scene.offset).fault;
    return anchor;
  }

  /** Reads to the end of another seed's bytes, which either replaced ours or came between them. */
  *#followForeign(fault: Fault): Steps<Place | undefined> {
    const { offset, position } = this.#scene;
    const start = fault.sourceOffset as number;
    const recipe = randomRecipe(fault.sourceSeed as number);
    const source = new SourceTape((at) => recipe.open(at, {}), start);
    const foreign: Scene = { received: this.received, source, offset, position: start };
    if ((yield* compare(foreign, 0, offset + REACH.all)) !== 'differs') return undefined;

    const next = yield* this.#locator.locate(this.#scene, foreign.offset);
    const shift = next && next.foreignSeed === undefined ? next.position - position : Infinity;
    if (next?.offset === foreign.offset && Math.abs(shift) <= EDGE_SLACK) {
      Object.assign(fault, { length: next.offset - offset - shift, resumeOffset: position });
      return next;
    }
    const length = foreign.offset - offset;
    const resumeOffset = Math.min(position + length, this.#recipe.size as number);
    Object.assign(fault, { length, resumeOffset });
    return { offset: foreign.offset, position: resumeOffset };
  }

  *#note(fault: Fault): Steps<Finding> {
    const { received, source, offset, position } = this.#scene;
    const excerpt = (): Excerpt =>
      this.#trail.excerpt(
        source.view(position, position + EXCERPT_AFTER),
        received.view(offset, offset + EXCERPT_AFTER),
      );
    const finding = { fault, excerpt: excerpt() };
    this.findings.push(finding);
    yield* source.need(position + EXCERPT_AFTER);
    yield* received.need(offset + EXCERPT_AFTER);
    finding.excerpt = excerpt();
    return finding;
  }

  /** Whether the stream has ended without the source's end, which swapped parts can bring early. */
  *#isCutShort(): Steps<boolean> {
    if (this.received.state !== 'ended') return false;
    const { source, position } = this.#scene;
    const reached = this.#hasSkipped() ? this.#furthest : position;
    if (this.#recipe.size !== undefined) return reached < this.#recipe.size;
    return (yield* source.need(reached + 1)) > reached;
  }

  #isReadToEnd(): boolean {
    const limit = this.#scene.offset + REACH.all;
    return this.received.state === 'ended' && this.received.end < limit;
  }

  #hasSkipped(): boolean {
    return this.findings.some(({ fault }) => fault.kind === 'skipped');
  }

  #truncation(): Fault {
    const { offset, position } = this.#scene;
    const { size = Infinity } = this.#recipe;
    return { kind: 'truncated', offset, ...(size < Infinity && { length: size - position }) };
  }

  #moveTo({ offset, position }: Place): void {
    Object.assign(this.#scene, { offset, position });
    this.received.dropBefore(offset);
    if (this.#recipe.keystream) this.#scene.source.reach(position);
  }
}

/** A stream of random data can jump to any of its seed's bytes, even those outside a slice. */
function openAnywhere(recipe: Recipe, start: number, options: object): Cursor {
  const { keystream, size = Infinity } = recipe;
  if (!keystream) return recipe.open(start, options);
  const { seed, origin } = keystream;
  const end = start > size ? Infinity : origin + size;
  return sliceOf(randomRecipe(seed, follow), 0, end).open(origin + start, options);
}

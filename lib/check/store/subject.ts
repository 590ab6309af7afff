// A store under check, and the shape of a check of one.
import type { StoreTraits } from '../../ports/store';
import type { Code } from '../lines/module';
import type { Finding, Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import type { Settings } from '../model/settings';
import type { AnyCheck } from '../search/check';
import { storeModule } from './lines';
import { TELLING_SIZE } from './pace';
import type { StoreSession, Work } from './session';
import type { StoreVisit } from './visit';

const MIB = 2 ** 20;
const SMALL = 10_007;
const DEFAULT_MAX_SIZE = 16 * MIB;
/** The most objects in one run. */
export const MAX_OBJECTS = 64;
const SEED_MODULUS = 2 ** 40 - 87;

export const USUAL_PART_SIZES = [5 * MIB, 8 * MIB];

/** The `sizes` of a plan are those of its objects. */
export interface StoreCheck<Name extends string = string> extends AnyCheck<StoreSubject, Name> {
  plans(subject: StoreSubject): Plan[];
  /** Whether its plans are single sizes that rise, so that the least that fails is looked for. */
  readonly climbsSizes?: boolean;
  /** What a pass leaves open, for a store with these traits. */
  caveat?(traits: StoreTraits): string | false | undefined;
  snippet(plan: Plan, finding: Finding): string | undefined;
}

/** A run is made from its plan alone, so that a replay needs no options. */
interface Definition<Name extends string, Fields> extends Omit<
  StoreCheck<Name>,
  'attempt' | 'snippet'
> {
  /** Gives the stored fields of a plan the names that they have in this check. */
  read(this: void, plan: Plan): Fields;
  play(
    this: void,
    visit: StoreVisit,
    fields: Fields,
    subject: StoreSubject,
  ): Promise<Verdict | void>;
  /** The lines to paste, as far as they are needed for this finding. */
  print(this: void, fields: Fields, finding: Finding): Code;
}

export function storeCheck<Name extends string, Fields>(
  definition: Definition<Name, Fields>,
): StoreCheck<Name> {
  const { read, play, print, ...check } = definition;
  return {
    ...check,
    attempt: (plan, subject) =>
      subject.visit(check.name, plan, (visit) => play(visit, read(plan), subject)),
    snippet: (plan, finding) => storeModule(plan, finding, () => print(read(plan), finding)),
  };
}

export class StoreSubject {
  readonly partSizes: readonly number[];
  readonly maxSize: number;
  /** Sizes that lie near no power of two: of a few chunks, enough to fill buffers, of several parts. */
  readonly small: number;
  readonly medium: number;
  readonly multipart: number;

  constructor(
    readonly session: StoreSession,
    readonly settings: Settings,
    /** Undefined unless the caller gave one. */
    readonly partSize: number | undefined,
  ) {
    const parts = (this.partSizes = partSize ? [partSize] : USUAL_PART_SIZES);
    this.maxSize = settings.maxSize ?? Math.max(DEFAULT_MAX_SIZE, 2 * (partSize ?? 0) + 1);
    this.small = Math.min(SMALL, Math.ceil(parts[0] * 0.9), this.maxSize);
    this.medium = Math.min(TELLING_SIZE, this.maxSize);
    this.multipart = Math.min(2 * parts[0] + Math.ceil(parts[0] / 50), this.maxSize);
  }

  /** The small size and the multipart one, or just one if `maxSize` leaves no other. */
  get smallAndMultipart(): number[] {
    return [...new Set([this.small, this.multipart])];
  }

  /** Makes one run of a check. */
  visit(name: string, plan: Plan, work: Work): Promise<Verdict> {
    return this.session.visit(lengthOf(plan), firstSeedOf(name, plan, this.settings.seed), work);
  }

  /** Where a body of this size breaks off: midway, but after a whole part if it has one. */
  breakIn(size: number): number {
    return Math.floor((size + (this.partSizes.findLast((part) => part < size) ?? 0)) / 2);
  }
}

/** The objects of each run get seeds of their own, and the same ones in a replay. */
function firstSeedOf(name: string, plan: Plan, seed: number): number {
  const { sizes, end, reader, variant, count } = plan;
  const text = [seed, name, sizes.join('+'), end, reader, '', variant, count].join();
  const hash = [...text].reduce(
    (sum, letter) => (sum * 131 + letter.charCodeAt(0)) % SEED_MODULUS,
    0,
  );
  return hash * MAX_OBJECTS;
}

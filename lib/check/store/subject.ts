// A store under check, and the shape of a check of one.
import type { Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import type { Settings } from '../model/settings';
import { TELLING_SIZE } from './pace';
import type { StoreSession } from './session';
import type { StoreVisit } from './visit';
import type { AnyCheck } from '../search/check';

const MIB = 2 ** 20;
const SMALL = 10_007;
const DEFAULT_MAX_SIZE = 16 * MIB;
/** The most objects in one run. */
export const MAX_OBJECTS = 64;
const SEED_MODULUS = 2 ** 40 - 87;

export const USUAL_PART_SIZES = [5 * MIB, 8 * MIB];

/** The `sizes` of a plan are those of its objects. */
export interface StoreCheck<Name extends string = string> extends AnyCheck<StoreSubject, Name> {
  /** Whether each plan is one size, in rising order, so that the smallest that fails is looked for. */
  readonly climbsSizes?: boolean;
  plans(subject: StoreSubject): Plan[];
}

/** The script says all that a run does, from the plan alone, so that a replay needs no options. */
interface Definition<Name extends string> extends Omit<StoreCheck<Name>, 'attempt'> {
  script(this: void, visit: StoreVisit, plan: Plan, subject: StoreSubject): Promise<Verdict | void>;
}

export function storeCheck<Name extends string>(definition: Definition<Name>): StoreCheck<Name> {
  const { script, ...check } = definition;
  return {
    ...check,
    attempt: (plan, subject) =>
      subject.session.visit(
        lengthOf(plan),
        firstSeedOf(check.name, plan, subject.settings.seed),
        (visit) => script(visit, plan, subject),
      ),
  };
}

export class StoreSubject {
  readonly partSizes: readonly number[];
  readonly maxSize: number;
  /** Three sizes beside no bound: one of a few chunks, one that fills buffers, one of several parts. */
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

  /** Where a body of this size breaks off: midway, but after a whole part if it has one. */
  breakIn(size: number): number {
    return Math.floor((size + (this.partSizes.findLast((part) => part < size) ?? 0)) / 2);
  }
}

/** The objects of each run get seeds of their own, and the same ones in a replay. */
function firstSeedOf(name: string, plan: Plan, seed: number): number {
  const { sizes, end, reader, upset, variant, count } = plan;
  const text = [seed, name, sizes.join('+'), end, reader, upset, variant, count].join();
  const hash = [...text].reduce(
    (sum, letter) => (sum * 131 + letter.charCodeAt(0)) % SEED_MODULUS,
    0,
  );
  return hash * MAX_OBJECTS;
}

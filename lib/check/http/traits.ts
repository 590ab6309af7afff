// A plan's `variant` lists its traits, joined by dashes. Any sub-list of them is a legal plan.
import type { Plan } from '../model/plan';

/** What each trait means, in the words of a report. Replay strings hold the names. */
export type Traits<Name extends string = string> = Readonly<Record<Name, string>>;

export function traitsOf({ variant }: Plan): string[] {
  return variant?.split('-') ?? [];
}

/** `has` and `planOf` for one table, so that a misspelt trait does not compile. */
export interface TraitTools<Name extends string> {
  has(this: void, plan: Plan, trait: Name): boolean;
  planOf(
    this: void,
    sizes: number | readonly number[],
    traits?: readonly (Name | false | undefined)[],
    rest?: Pick<Plan, 'count' | 'linkSizes'>,
  ): Plan;
}

export function traitTools<Name extends string>(): TraitTools<Name> {
  return {
    has: (plan, trait) => traitsOf(plan).includes(trait),
    planOf: (sizes, traits = [], rest) => ({
      sizes: [sizes].flat(),
      variant: traits.filter(Boolean).join('-') || undefined,
      ...rest,
    }),
  };
}

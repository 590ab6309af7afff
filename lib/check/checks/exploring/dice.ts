import type { Choices } from '../../../random/choices';

/** Seeded choices, in the forms that drawing needs. */
export interface Dice extends Choices {
  chance(probability: number): boolean;
  pick<T>(items: readonly T[]): T;
}

const STEPS = 1024;

export function diceOf(choices: Choices): Dice {
  return {
    ...choices,
    chance: (probability) => choices.integer(0, STEPS - 1) < probability * STEPS,
    pick: (items) => items[choices.integer(0, items.length - 1)],
  };
}

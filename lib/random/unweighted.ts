/** Draws with replacement, each element as likely as the next. */
export function pickEvenly<Item>(
  items: ArrayLike<Item>,
  size: number,
  uniform: () => number,
): Item[] {
  const { length } = items;
  const drawn = new Array<Item>(size);
  for (let i = 0; i < size; i++) drawn[i] = items[Math.floor(length * uniform())];
  return drawn;
}

/** The Fisher-Yates shuffle, in place. A sample takes a whole one, to use as many draws as stdlib. */
export function shuffle<Item>(items: Item[], uniform: () => number): Item[] {
  for (let last = items.length - 1; last > 0; last--) {
    const other = Math.floor(uniform() * (last + 1));
    const item = items[other];
    items[other] = items[last];
    items[last] = item;
  }
  return items;
}

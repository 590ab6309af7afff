// The commands randu and randn.
import { optional, parseName, parseWholeNumber } from '../arguments';
import { interruptible } from '../io/interrupt';
import { checkWritable } from '../io/save';
import { type Family, GENERATORS } from '../numbers/generators';
import { type ListOptions, ListPrinter } from '../numbers/list-printer';
import { Sequence } from '../numbers/sequence';
import { loadSnapshot, saveSnapshot } from '../numbers/snapshot';

export interface NumbersOptions extends ListOptions {
  name?: string;
  seed?: string;
  state?: string;
  snapshot?: string;
}

export async function numbers(family: Family, options: NumbersOptions): Promise<void> {
  const { state, snapshot } = options;
  const printer = new ListPrinter(options);
  const generators = GENERATORS.filter((generator) => generator.family === family);
  const names = generators.map(({ name }) => name);
  const generator = generators[names.indexOf(parseName('--name', options.name ?? names[0], names))];
  const seed = optional('--seed', options.seed, parseSeed);
  const start =
    state === undefined
      ? { state: generator.make({ seed }).state, skip: 0 }
      : await loadSnapshot(state, generator);
  if (snapshot !== undefined) await checkWritable('--snapshot', snapshot);

  const sequence = new Sequence(generator, start);
  await interruptible(async (signal) => {
    try {
      await printer.print(() => String(sequence.next()), signal);
    } finally {
      if (snapshot !== undefined) await saveSnapshot(snapshot, sequence.after(printer.printed));
    }
  });
}

function parseSeed(name: string, text: string): number | number[] {
  const words = text.split(',').map((word) => parseWholeNumber(name, word));
  return words.length === 1 ? words[0] : words;
}

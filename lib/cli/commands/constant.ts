import { interruptible } from '../io/interrupt';
import { type ListOptions, ListPrinter } from '../numbers/list-printer';

export type ConstantOptions = ListOptions;

export async function constant(value: string, options: ConstantOptions): Promise<void> {
  const printer = new ListPrinter(options);
  await interruptible((signal) => printer.print(() => value, signal));
}

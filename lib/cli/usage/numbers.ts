import type { Command } from 'commander';
import type { NumbersOptions } from '../commands/numbers';
import { examples, withListOptions } from './shared';

/** Defines randu and randn. */
export function defineNumbers(program: Command): void {
  for (const [name, numbers, generators] of [
    ['randu', 'uniform numbers in [0, 1)', 'mt19937 (default), minstd or minstd-shuffle'],
    ['randn', 'standard normal numbers', 'improved-ziggurat (default) or box-muller'],
  ] as const) {
    withListOptions(program.command(name))
      .description(`print ${numbers}`)
      .option('--name <generator>', generators)
      .option('--seed <numbers>', 'a number from 1 up, or several with commas between')
      .option('--state <file>', 'go on from this snapshot, whatever the seed')
      .option('--snapshot <file>', 'on exit, save the state after the last number printed')
      .addHelpText('after', examples(`${name} -n 10 --seed 1234 --snapshot state.bin`))
      .action(async (options: NumbersOptions) => {
        await (await import('../commands/numbers.js')).numbers(name, options);
      });
  }
}

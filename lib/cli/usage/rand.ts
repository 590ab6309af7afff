import type { Command } from 'commander';
import type { RandOptions } from '../commands/rand';
import { examples } from './shared';

export function defineRand(program: Command): void {
  program
    .command('rand')
    .description('write bytes without end')
    .argument('[mode]', 'random (default), pseudo, pregenerated, alpha, num, 0 or 01')
    .argument('[bytes-a-second]', 'such as 16 or 1MiB (default: no limit)')
    .option('--seed <number>', 'the same seed gives the same bytes (default: a new one)')
    .addHelpText('after', examples('rand alpha 16', 'rand --seed 7 | head -c 64 | hexdump -C'))
    .action(async (mode: string | undefined, rate: string | undefined, options: RandOptions) => {
      await (await import('../commands/rand.js')).rand(mode, rate, options);
    });
}

import type { Command } from 'commander';
import type { GenerateOptions } from '../commands/generate';
import { SIZES, withFixtureOptions } from './data';
import { examples } from './shared';

export function defineGenerate(program: Command): void {
  withFixtureOptions(program.command('generate'), `how many bytes, ${SIZES} (default: no end)`)
    .description('write a fixture to standard output or a file')
    .option('--shard <i/n>', 'write only this share of --size, such as 2/8')
    .option('-o, --output <file>', 'write this file, whole or not at all')
    .option('-f, --force', 'replace the file if it exists')
    .addHelpText('after', examples('generate --size 10GiB --seed 7 | my-uploader'))
    .action(async (options: GenerateOptions) => {
      await (await import('../commands/generate.js')).generate(options);
    });
}

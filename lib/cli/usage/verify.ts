import type { Command } from 'commander';
import type { VerifyOptions } from '../commands/verify';
import { SIZES, withFixtureOptions, withVerdictOptions } from './data';
import { examples, type ExitWith } from './shared';

export function defineVerify(program: Command, exitWith: ExitWith): void {
  const verify = program.command('verify');
  withFixtureOptions(verify, `how many bytes there must be, ${SIZES}`, 'read from the data');
  withVerdictOptions(verify)
    .description('check a file or standard input against a fixture')
    .argument('[file]', 'the file to check, or - for standard input (the default)')
    .option('--shard <i/n>', 'check only this share of --size, such as 2/8')
    .addHelpText('after', examples('verify --size 10GiB --seed 7 download.bin'))
    .action(async (file: string | undefined, options: VerifyOptions) => {
      exitWith(await (await import('../commands/verify.js')).verifyInput(file, options));
    });
}

import type { Command } from 'commander';
import type { RoundtripOptions } from '../commands/roundtrip';
import { SIZES, withFixtureOptions, withVerdictOptions } from './data';
import { examples, type ExitWith } from './shared';

export function defineRoundtrip(program: Command, exitWith: ExitWith): void {
  const roundtrip = program.command('roundtrip');
  withFixtureOptions(roundtrip, `how many bytes, ${SIZES} (default: 16MiB)`);
  withVerdictOptions(roundtrip)
    .description('pipe a fixture through shell commands and verify the result')
    .argument('<command...>', 'the shell commands, each in quotes')
    .option('--timeout <time>', 'fail when no data moves for this long: 30 (seconds), 500ms, 2m')
    .showHelpAfterError("Put each command in quotes, as in 'gzip -d'. Add --help to see the usage.")
    .addHelpText('after', examples("roundtrip --size 1GiB 'gzip -1' 'gzip -d'"))
    .action(async (commands: string[], options: RoundtripOptions) => {
      exitWith(await (await import('../commands/roundtrip.js')).roundtrip(commands, options));
    });
}

import type { Command } from 'commander';
import type { CheckOptions } from '../commands/check';
import { collect, examples } from './shared';

export function defineCheck(program: Command, exitWith: (code: number) => void): void {
  program
    .command('check')
    .description('look for stream bugs in a JavaScript transform')
    .argument('<module>', 'a CommonJS or ES module whose default export makes the stages')
    .option('--input <file>', 'one ordinary input, or - for standard input')
    .option('--expected <file>', 'the right output (default: what one whole chunk gives)')
    .option('--round-trip', 'the stages must give their input back; --input is then optional')
    .option('--truncation', 'input that is cut short must give an error')
    .option('--only <names>', 'run only these checks, with commas between', collect)
    .option('--skip <names>', 'leave these checks out', collect)
    .option('--seed <number>', 'picks the random cuts and inputs (default: 0)')
    .option('--timeout <time>', 'how long a run may make no progress (default: 4s)')
    .option('--replay <string>', 'make only the run of an earlier failure')
    .option('--json', 'print { ok, checks, failures } on standard output')
    .addHelpText('after', examples('check ./my-transform.js --input sample.csv'))
    .action(async (file: string, options: CheckOptions) => {
      exitWith(await (await import('../commands/check.js')).check(file, options));
    });
}

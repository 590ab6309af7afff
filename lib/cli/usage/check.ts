import type { Command } from 'commander';
import type { CheckOptions } from '../commands/check';
import { collect, examples, type ExitWith, withResultOptions } from './shared';

export function defineCheck(program: Command, exitWith: ExitWith): void {
  const command = program
    .command('check')
    .description('look for stream bugs in a module or a program')
    .argument('[module]', 'a JavaScript or TypeScript file that makes the stages, or file#export')
    .option('--command <line>', 'check a shell command in place of a module; repeat to chain')
    .option('--input <file>', 'one ordinary input, or - for standard input')
    .option('--expected <file>', 'the right output (default: what one whole chunk gives)')
    .option('--expected-json <file>', 'the right values, as a JSON array or JSON Lines')
    .option('--round-trip', 'the stages must give their input back; --input is then optional')
    .option('--records', 'each output chunk is a record, so its bounds count')
    .option('--no-records', 'compare the output joined')
    .option('--truncation [records]', 'input cut short must give an error, unless after a record')
    .option('--thorough', 'also try other inputs, long inputs and bad input')
    .option('--explore <runs|time>', 'search at random for this long, such as 50000 or 10min')
    .option('--shard <i/n>', 'explore other scripts than the other jobs, such as 2/8')
    .option('--encode <export>', 'for a decoder: turns --input, the content, into its input')
    .option('--reference <export>', 'gives the right output for any input')
    .option('--normalize <export>', 'maps the output before it is compared')
    .option('--grow <export>', 'gives an input that is so many units big')
    .option('--also <names>', 'claims to check too, such as latency, memory or scaling', collect)
    .option('--only <names>', 'run only these checks, with commas between', collect)
    .option('--skip <names>', 'leave these checks out', collect)
    .option('--max-size <size>', 'with --round-trip, the longest input to try')
    .option('--seed <number>', 'picks the random cuts and inputs (default: 0)')
    .option('--timeout <time>', 'how long a run may make no progress (default: 4s)')
    .option('--replay <string>', 'make only the run of an earlier failure');

  // The program overwrites the option `command` with the name of the running command.
  let programs: string[] | undefined;
  command.on('option:command', (line: string) => (programs = collect(line, programs)));

  withResultOptions(command, 'ok, checks, failures')
    .addHelpText('after', '\nAn <export> is the name of a function of the module, or file#name.')
    .addHelpText(
      'after',
      examples(
        'check ./my-transform.js --input sample.csv',
        'check src/parser.ts#makeParser --input sample.csv --expected-json rows.json --thorough',
        'check ./my-decoder.js --input sample.txt --round-trip --encode encode --explore 10min',
        "check --command 'sed s/a/b/' --input sample.txt",
      ),
    )
    .action(async (module: string | undefined, options: CheckOptions) => {
      if (module === undefined && !programs) {
        // In `--truncation module.js`, the option has taken the module for its value.
        if (typeof options.truncation !== 'string') {
          return command.error("error: missing required argument 'module', or --command");
        }
        [module, options.truncation] = [options.truncation, true];
      }
      const { check } = await import('../commands/check.js');
      exitWith(await check(module, { ...options, programs }));
    });
}

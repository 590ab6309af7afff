// The commands and their options. Each command's code is loaded only when it runs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import type { ConstantOptions } from './commands/constant';
import type { GenerateOptions } from './commands/generate';
import type { NumbersOptions } from './commands/numbers';
import type { RandOptions } from './commands/rand';
import type { RoundtripOptions } from './commands/roundtrip';
import type { VerifyOptions } from './commands/verify';
import { EXIT, printableLines } from './failure';
import { print, say } from './io/output';
import { defineCheck } from './usage/check';
import { examples } from './usage/shared';

const FIXTURES = 'random (default), compressible, text, alpha, digits, zeros, repeat or mt19937';
const SIZES = 'such as 64k, 10GB or 1.5GiB';
const EXIT_CODES = `Exit codes:
  0  a pass
  1  wrong data, or a failed check or command
  2  bad usage, or an I/O error`;

/** Resolves to the exit code. */
export async function runProgram(argv: string[]): Promise<number> {
  let exitCode: number = EXIT.pass;
  const exitWith = (code: number): void => void (exitCode = code);
  const program = new Command('streamproof')
    .description('Test any program, disk or transfer with data that needs no fixture files.')
    .version(readVersion())
    .exitOverride()
    .configureOutput({
      writeOut: print,
      writeErr: (text) => say(text.trimEnd()),
      outputError: (text, write) => write(withDashHint(printableLines(text))),
    })
    .showHelpAfterError('Add --help to see the usage.')
    .addHelpText(
      'after',
      examples('generate --size 1GiB --seed 7 | streamproof verify --size 1GiB'),
    )
    .addHelpText('after', `\n${EXIT_CODES}`);

  withFixtureOptions(program.command('generate'), `how many bytes, ${SIZES} (default: no end)`)
    .description('write a fixture to standard output or a file')
    .option('-o, --output <file>', 'write this file, whole or not at all')
    .option('-f, --force', 'replace the file if it exists')
    .addHelpText('after', examples('generate --size 10GiB --seed 7 | my-uploader'))
    .action(async (options: GenerateOptions) => {
      await (await import('./commands/generate.js')).generate(options);
    });

  const verify = program.command('verify');
  withFixtureOptions(verify, `how many bytes there must be, ${SIZES}`, 'read from random data');
  withVerdictOptions(verify)
    .description('check a file or standard input against a fixture')
    .argument('[file]', 'the file to check, or - for standard input (the default)')
    .addHelpText('after', examples('verify --size 10GiB --seed 7 download.bin'))
    .action(async (file: string | undefined, options: VerifyOptions) => {
      exitWith(await (await import('./commands/verify.js')).verifyInput(file, options));
    });

  const roundtrip = program.command('roundtrip');
  withFixtureOptions(roundtrip, `how many bytes, ${SIZES} (default: 16MiB)`);
  withVerdictOptions(roundtrip)
    .description('pipe a fixture through shell commands and verify the result')
    .argument('<command...>', 'the shell commands, each in quotes')
    .option('--timeout <time>', 'fail when no data moves for this long: 30 (seconds), 500ms, 2m')
    .showHelpAfterError("Put each command in quotes, as in 'gzip -d'. Add --help to see the usage.")
    .addHelpText('after', examples("roundtrip --size 1GiB 'gzip -1' 'gzip -d'"))
    .action(async (commands: string[], options: RoundtripOptions) => {
      exitWith(await (await import('./commands/roundtrip.js')).roundtrip(commands, options));
    });

  defineCheck(program, exitWith);

  program
    .command('rand')
    .description('write bytes without end')
    .argument('[mode]', 'random (default), pseudo, pregenerated, alpha, num, 0 or 01')
    .argument('[bytes-a-second]', 'such as 16 or 1MiB (default: no limit)')
    .option('--seed <number>', 'the same seed gives the same bytes (default: a new one)')
    .addHelpText('after', examples('rand alpha 16', 'rand --seed 7 | head -c 64 | hexdump -C'))
    .action(async (mode: string | undefined, rate: string | undefined, options: RandOptions) => {
      await (await import('./commands/rand.js')).rand(mode, rate, options);
    });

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
        await (await import('./commands/numbers.js')).numbers(name, options);
      });
  }

  withListOptions(program.command('constant'))
    .description('print one value over and over')
    .argument('<value>', 'the text to print')
    .addHelpText('after', examples('constant beep -n 10'))
    .action(async (value: string, options: ConstantOptions) => {
      await (await import('./commands/constant.js')).constant(value, options);
    });

  await program.parseAsync(argv);
  return exitCode;
}

function withFixtureOptions(command: Command, size: string, otherSeed?: string): Command {
  const defaultSeed = otherSeed ? `${otherSeed}, else 0` : '0';
  return command
    .option('--size <size>', size)
    .option('--seed <number>', `the same seed gives the same bytes (default: ${defaultSeed})`)
    .option('--offset <size>', 'start this far into the fixture; --size counts from there')
    .option('--fixture <name>', FIXTURES)
    .option('--ratio <number>', 'for compressible: how well it deflates, 1 to 40 (default: 4)')
    .option('--pattern <text>', 'for repeat: the text to repeat')
    .option('--newline <kind>', 'for text: lf (default) or crlf');
}

function withVerdictOptions(command: Command): Command {
  return command
    .option('--all', 'go on after a fault, and list every one')
    .option('--dump <dir>', 'save the expected and received bytes around each fault')
    .option('--json', 'print { ok, bytes, faults } on standard output');
}

function withListOptions(command: Command): Command {
  return command
    .option('-n, --iter <count>', 'how many values (default: no end)')
    .option('--sep <text>', 'what goes between two values (default: a newline)');
}

/** Commander suggests nothing for `-size`. */
function withDashHint(message: string): string {
  const [, name] = /unknown option '(-[a-z][a-z-]{2,})/.exec(message) ?? [];
  return name ? `${message}(Did you mean -${name}?)` : message;
}

function readVersion(): string {
  const manifest = readFileSync(join(__dirname, '../../package.json'), 'utf8');
  return (JSON.parse(manifest) as { version: string }).version;
}

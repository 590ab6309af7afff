// The list of commands. Each has its options in usage/, and its code is loaded only when it runs.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { Command } from 'commander';
import { EXIT, printableLines } from './failure';
import { print, say } from './io/output';
import { defineCheck } from './usage/check';
import { defineConstant } from './usage/constant';
import { defineGenerate } from './usage/generate';
import { defineNumbers } from './usage/numbers';
import { defineRand } from './usage/rand';
import { defineRoundtrip } from './usage/roundtrip';
import { examples } from './usage/shared';
import { defineStore } from './usage/store';
import { defineTree } from './usage/tree';
import { defineVerify } from './usage/verify';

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
    .addHelpText('after', `\n${EXIT_CODES}`)
    .hook('preAction', (_, running) => void running.setOptionValue('command', fullName(running)));

  defineGenerate(program);
  defineVerify(program, exitWith);
  defineRoundtrip(program, exitWith);
  defineCheck(program, exitWith);
  defineStore(program, exitWith);
  defineTree(program, exitWith);

  program.commandsGroup('Streams of random bytes and numbers:');
  defineRand(program);
  defineNumbers(program);
  defineConstant(program);

  await program.parseAsync(argv);
  return exitCode;
}

function fullName(command: Command): string {
  return command.parent ? `${fullName(command.parent)} ${command.name()}` : command.name();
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

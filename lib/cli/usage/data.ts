// The options of the commands that work on one fixture.
import type { Command } from 'commander';
import { withResultOptions } from './shared';

const FIXTURES =
  'random (default), compressible, text, utf8, alpha, digits, zeros, repeat or mt19937';
export const SIZES = 'such as 64k, 10GB or 1.5GiB';

export function withFixtureOptions(command: Command, size: string, otherSeed?: string): Command {
  const defaultSeed = otherSeed ? `${otherSeed}, else 0` : '0';
  return command
    .option('--size <size>', size)
    .option('--seed <number>', `the same seed gives the same bytes (default: ${defaultSeed})`)
    .option('--offset <size>', 'start this far into the fixture; --size counts from there')
    .option('--fixture <name>', FIXTURES)
    .option('--ratio <number>', 'for compressible: how well it deflates, 1 to 40 (default: 4)')
    .option('--pattern <text>', 'for repeat: the text to repeat')
    .option('--newline <kind>', 'for text and utf8: lf (default) or crlf');
}

export function withVerdictOptions(command: Command): Command {
  command
    .option('--all', 'go on after a fault, and list every one')
    .option('--dump <dir>', 'save the expected and received bytes around each fault');
  return withResultOptions(command, 'ok, bytes, faults');
}

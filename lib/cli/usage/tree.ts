import type { Command } from 'commander';
import type { TreeCommandOptions } from '../commands/tree';
import { SIZES } from './data';
import { examples, type ExitWith, withResultOptions } from './shared';

const TREE = '--files 1000 --size 1GiB --seed 7';

export function defineTree(program: Command, exitWith: ExitWith): void {
  const tree = program
    .command('tree')
    .usage('write|verify [options] <folder>')
    .description('write a folder of files, or verify a copy of it')
    .addHelpText('after', examples(`tree write ./in ${TREE}`, `tree verify ./out ${TREE}`));

  withResultOptions(withTreeOptions(tree.command('write')), 'ok, files, bytes')
    .description('write the files into a new or empty folder')
    .addHelpText('after', examples(`tree write ./in ${TREE}`))
    .action(async (folder: string, options: TreeCommandOptions) => {
      exitWith(await (await import('../commands/tree.js')).writeTree(folder, options));
    });

  withResultOptions(withTreeOptions(tree.command('verify')), 'ok, files, bytes, faults, counts')
    .description('list each missing, unexpected and damaged file')
    .option('--all', 'print up to 10,000 faults of each sort, and not just the first 20')
    .addHelpText('after', examples(`tree verify ./out ${TREE}`))
    .action(async (folder: string, options: TreeCommandOptions) => {
      exitWith(await (await import('../commands/tree.js')).verifyTree(folder, options));
    });
}

function withTreeOptions(command: Command): Command {
  return command
    .argument('<folder>', 'the folder that the tree is in')
    .requiredOption('--files <count>', 'how many files')
    .requiredOption('--size <size>', `how many bytes in all, ${SIZES}`)
    .option('--seed <number>', 'the same seed gives the same files (default: 0)')
    .option('--extras', 'add dotfiles, empty folders, executables, symbolic and hard links')
    .option(
      '--ignore <name>',
      'let this be in the folder too, such as .DS_Store; may be repeated',
      (name, names: string[] = []) => [...names, name],
    )
    .option('--shard <i/n>', 'do only this share of the files, such as 2/8');
}

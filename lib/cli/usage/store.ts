import type { Command } from 'commander';
import type { StoreOptions } from '../commands/store';
import { collect, examples, type ExitWith, withResultOptions } from './shared';

export function defineStore(program: Command, exitWith: ExitWith): void {
  const command = program
    .command('store')
    .description('look for bugs in an upload server, a bucket or a storage tool')
    .argument('[url]', 'where objects are put with PUT, and read with GET and Range')
    .option('--header <line>', "sent with each request, as 'Name: value'; repeat for more", collect)
    .option('--put <command>', 'stores its standard input, of $SIZE bytes, under $KEY')
    .option('--get <command>', 'writes the object $KEY to its standard output')
    .option('--get-range <command>', 'as --get, from $START up to but not including $END')
    .option('--delete <command>', 'removes the object $KEY')
    .option('--max-size <size>', 'the largest object to try (default: 16MiB)')
    .option('--part-size <size>', 'the size of the parts of an upload (default: 5MiB and 8MiB)')
    .option('--thorough', 'also try more sizes, empty ranges and crowds of uploads')
    .option('--also <names>', 'claims to check too: short-source or atomic', collect)
    .option('--only <names>', 'run only these checks, with commas between', collect)
    .option('--skip <names>', 'leave these checks out', collect)
    .option('--seed <number>', 'picks the bytes of the objects (default: 0)')
    .option('--timeout <time>', 'how long a put or get may make no progress (default: 10s)')
    .option('--replay <string>', 'make only the run of an earlier failure')
    .option('--shard <i/n>', 'make only this share of the runs, such as 2/8');

  withResultOptions(command, 'ok, checks, failures')
    .addHelpText(
      'after',
      examples(
        'store http://127.0.0.1:8080/files/',
        "store --put 'rclone rcat remote:test/$KEY' --get 'rclone cat remote:test/$KEY'",
      ),
    )
    .action(async (url: string | undefined, options: StoreOptions) => {
      exitWith(await (await import('../commands/store.js')).store(url, options));
    });
}

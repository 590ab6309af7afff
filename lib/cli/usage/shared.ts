import type { Command } from 'commander';

/** Takes a command's exit code. */
export type ExitWith = (code: number) => void;

export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function examples(...lines: string[]): string {
  const title = lines.length > 1 ? 'Examples' : 'Example';
  return [`\n${title}:`, ...lines.map((line) => `  $ streamproof ${line}`)].join('\n');
}

/** `fields` are those that `--json` prints. Pass the parsed options on to `withResult`. */
export function withResultOptions(command: Command, fields: string): Command {
  return command
    .option('--json', `print { ${fields} } on standard output`)
    .option('--junit <file>', 'save the verdict as JUnit XML');
}

export function withListOptions(command: Command): Command {
  return command
    .option('-n, --iter <count>', 'how many values (default: no end)')
    .option('--sep <text>', 'what goes between two values (default: a newline)');
}

import { fstatSync, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Fixture } from '../../index';
import { quote } from '../../options/show';
import { fixtureOf, type FixtureOptions, isReadable, parseChoice } from '../data/choice';
import { attempt, codeOf, usageError } from '../failure';
import { interruptible } from '../io/interrupt';
import { ignoreClosedPipe, STDOUT } from '../io/output';
import { keepBinaryOffTerminal, pour } from '../io/pour';
import { withProgress } from '../io/progress';

export interface GenerateOptions extends FixtureOptions {
  output?: string;
  force?: boolean;
}

export async function generate(options: GenerateOptions): Promise<void> {
  const { output = '-', force = false } = options;
  const choice = parseChoice(options);
  const data = fixtureOf(choice);
  if (output === '') throw usageError('-o needs a file name, and it is empty');
  if (output !== '-' && output !== '/dev/stdout') {
    return attempt(`write ${quote(output)}`, () => writeFile(data, output, force));
  }
  if (!isReadable(choice)) keepBinaryOffTerminal('name a file with -o');
  if (fstatSync(STDOUT).isFile()) refuseEndless(data);
  // A bar would be drawn in among the text.
  if (isatty(STDOUT)) return pour([data.stream()]);
  return withProgress(data.size, (onProgress) => pour([data.stream()], onProgress));
}

async function writeFile(data: Fixture, file: string, overwrite: boolean): Promise<void> {
  const write = (source: Fixture, signal?: AbortSignal): Promise<void> =>
    withProgress(data.size, (onProgress) =>
      source.writeFile(file, { overwrite, signal, onProgress }),
    );
  // A device or a pipe leaves nothing to tidy up, and can take all that it is given.
  if (statSync(file, { throwIfNoEntry: false })?.isFile() === false) {
    return write(data.slice(0, 2 ** 52)).catch(ignoreClosedPipe);
  }
  refuseEndless(data);
  try {
    await interruptible((signal) => write(data, signal));
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw usageError(`${quote(file)} already exists: add --force to replace it`);
  }
}

function refuseEndless(data: Fixture): void {
  if (data.size !== Infinity) return;
  throw usageError('a file needs --size: without it the data has no end, and would fill the disk');
}

import { closeSync, fstatSync, openSync, statSync } from 'node:fs';
import { isatty } from 'node:tty';
import type { Fixture } from '../../index';
import { quote } from '../../options/show';
import { fixtureOf, type FixtureOptions, isReadable, parseChoice } from '../data/choice';
import { attempt, codeOf, usageError } from '../failure';
import { interruptible } from '../io/interrupt';
import { STDOUT, TO_STDOUT } from '../io/output';
import { keepBinaryOffTerminal } from '../io/pour';
import { pourFixture, type Target } from '../io/pour-fixture';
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
    const action = `write ${quote(output)}`;
    return attempt(action, async () => {
      const isDirect = statSync(output, { throwIfNoEntry: false })?.isFile() === false;
      if (!isDirect) return writeFile(data, output, force);
      // A device or a pipe leaves nothing to tidy up, and can take all that it is given.
      const fd = openSync(output, 'w');
      await pourInto(data, { fd, action });
      closeSync(fd);
    });
  }
  if (!isReadable(choice)) keepBinaryOffTerminal('name a file with -o');
  if (fstatSync(STDOUT).isFile()) refuseEndless(data);
  return pourInto(data, { fd: STDOUT, action: TO_STDOUT });
}

function pourInto(data: Fixture, target: Target): Promise<void> {
  // A bar would be drawn in among the text.
  if (isatty(target.fd)) return pourFixture(data, target);
  return withProgress(data.size, (onProgress) => pourFixture(data, target, onProgress));
}

async function writeFile(data: Fixture, file: string, overwrite: boolean): Promise<void> {
  refuseEndless(data);
  try {
    await interruptible((signal) =>
      withProgress(data.size, (onProgress) =>
        data.writeFile(file, { overwrite, signal, onProgress }),
      ),
    );
  } catch (error) {
    if (codeOf(error) !== 'EEXIST') throw error;
    throw usageError(`${quote(file)} already exists: add --force to replace it`);
  }
}

function refuseEndless(data: Fixture): void {
  if (data.size !== Infinity) return;
  throw usageError('a file needs --size: without it the data has no end, and would fill the disk');
}

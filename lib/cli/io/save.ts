// The small files that a command saves as it ends.
import { access, constants, realpath } from 'node:fs/promises';
import { statSync } from 'node:fs';
import { dirname } from 'node:path';
import { fixture } from '../../fixture';
import { quote } from '../../options/show';
import { attempt, usageError } from '../failure';

/** Whole or not at all. */
export async function saveFile(file: string, bytes: Buffer): Promise<void> {
  await attempt(`write ${quote(file)}`, () => fixture.from(bytes).writeFile(file));
}

/** Finds the usual mistakes before the work whose outcome would be lost. */
export async function checkWritable(option: string, file: string): Promise<void> {
  await attempt(`write ${quote(file)}`, async () => {
    const existing = statSync(file, { throwIfNoEntry: false });
    if (/^$|\/$/.test(file) || existing?.isDirectory()) {
      throw usageError(`${option} must name a file, and ${quote(file)} is not one`);
    }
    if (existing) await access(file, constants.W_OK);
    if (existing && !existing.isFile()) return;
    // The draft is made beside the file. The dot fails where the "folder" is a file.
    await access(`${dirname(existing ? await realpath(file) : file)}/.`, constants.W_OK);
  });
}

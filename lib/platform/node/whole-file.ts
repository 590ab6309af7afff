import { randomUUID } from 'node:crypto';
import type { Stats } from 'node:fs';
import * as fs from 'node:fs/promises';
import { dirname, join, resolve } from 'node:path';
import { fileURLToPath } from 'node:url';

/**
 * Writes a file whole or not at all: the bytes go to a file beside it, which then takes its name.
 * A device or a named pipe cannot be replaced, so it is written directly.
 */
export async function writeWholeFile(
  path: string | URL,
  chunks: AsyncIterable<Uint8Array>,
  { overwrite }: { overwrite: boolean },
): Promise<void> {
  const name = typeof path === 'string' ? path : fileURLToPath(path.href);
  const existing = await unlessMissing(fs.stat(name));
  if (existing && !existing.isFile()) return fs.writeFile(name, chunks);
  if (existing) await checkReplaceable(name, overwrite);

  const target = await followLinks(name);
  const draft = join(dirname(target), `.streamproof-${randomUUID()}.tmp`);
  try {
    await writeDraft(draft, chunks, existing);
    // Another program may have made the file in the meantime.
    if (!overwrite && (await unlessMissing(fs.stat(target)))) await checkReplaceable(name, false);
    await fs.rename(draft, target);
  } catch (error) {
    await fs.rm(draft, { force: true }).catch(() => {});
    throw renamed(error, draft, name);
  }
}

async function checkReplaceable(name: string, overwrite: boolean): Promise<void> {
  // Either call gives the system's own error: EEXIST, or EACCES for a read-only file.
  if (overwrite) await fs.access(name, fs.constants.W_OK);
  else await (await fs.open(name, 'wx')).close();
}

async function writeDraft(
  draft: string,
  chunks: AsyncIterable<Uint8Array>,
  replaced: Stats | undefined,
): Promise<void> {
  await fs.writeFile(draft, chunks, { flag: 'wx', mode: replaced?.mode });
  if (replaced) await fs.chmod(draft, replaced.mode);
}

/** As `realpath`, but the last link may point to a file that is not there yet. */
async function followLinks(name: string): Promise<string> {
  if (!(await unlessMissing(fs.lstat(name)))?.isSymbolicLink()) return name;
  return followLinks(resolve(await fs.realpath(dirname(name)), await fs.readlink(name)));
}

async function unlessMissing(stats: Promise<Stats>): Promise<Stats | undefined> {
  try {
    return await stats;
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'ENOENT') return undefined;
    throw error;
  }
}

/** The user has never heard of the draft, so a system error should name the file they asked for. */
function renamed(error: unknown, draft: string, name: string): unknown {
  const failure = error as NodeJS.ErrnoException | undefined;
  if (failure?.path !== draft) return error;
  return Object.assign(failure, {
    path: name,
    message: failure.message.replace(draft, () => name),
  });
}

// The temporary folders of one call.
import { mkdirSync, mkdtempSync, realpathSync, rmSync } from 'node:fs';
import { rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { abortError } from '../../options/errors';
import { realProcess } from '../../platform/node/runtime';

/** The code under test may still be writing, so a folder that has filled again is tried again. */
const WHOLLY = { recursive: true, force: true, maxRetries: 5, retryDelay: 20 };

const roots = new Set<string>();

/** A test runner may end the process while a call is under way. */
function removeAllNow(): void {
  for (const root of roots) rmSync(root, WHOLLY);
}

export class Folders {
  #root: string | undefined;
  #count = 0;
  #isRemoved = false;

  /** A new, empty folder. */
  make(): string {
    if (this.#isRemoved) throw abortError();
    if (this.#root === undefined) {
      this.#root = realpathSync(mkdtempSync(join(tmpdir(), 'streamproof-')));
      if (roots.add(this.#root).size === 1) realProcess.on('exit', removeAllNow);
    }
    const folder = join(this.#root, String(++this.#count));
    mkdirSync(folder);
    return folder;
  }

  remove(folder: string): Promise<void> {
    return rm(folder, WHOLLY);
  }

  async removeAll(): Promise<void> {
    this.#isRemoved = true;
    if (this.#root === undefined) return;
    await this.remove(this.#root);
    roots.delete(this.#root);
    if (roots.size === 0) realProcess.off('exit', removeAllNow);
  }
}

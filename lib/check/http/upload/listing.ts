// What an upload has added to a folder.
import { type BigIntStats, readdirSync, statSync } from 'node:fs';
import { join } from 'node:path';

export interface Entry {
  readonly path: string;
  readonly size: number;
  /** Changes whenever the file is written or replaced. */
  readonly stamp: string;
}

/**
 * Every file in the folder, at any depth. It is synchronous, so that it shows one moment, and
 * passes over what another thread or process removes meanwhile.
 */
export function listFiles(folder: string): Entry[] {
  return (unlessGone(() => readdirSync(folder)) ?? []).flatMap((name) => {
    const path = join(folder, name);
    const stats = unlessGone((): BigIntStats => statSync(path, { bigint: true }));
    if (!stats?.isFile()) return stats?.isDirectory() ? listFiles(path) : [];
    const { ino, size, mtimeNs } = stats;
    return { path, size: Number(size), stamp: [ino, size, mtimeNs].join() };
  });
}

/** The files of `now` that are new or changed. */
export function addedTo(before: readonly Entry[], now: readonly Entry[]): Entry[] {
  return now.filter(
    ({ path, stamp }) => !before.some((old) => old.path === path && old.stamp === stamp),
  );
}

function unlessGone<T>(look: () => T): T | undefined {
  try {
    return look();
  } catch {
    return undefined;
  }
}

// Repeats an action, and tells what stays open more and more as the repeats go on.
import type { OpenResource, ResourceKind, Sandbox } from '#platform/sandbox';
import { after, now, turn } from '#platform/timers';
import { formatCount, formatNumber, printable, shorten } from '../../options/show';

/** The repeats in each batch. A pool or a cache has all but the last batch to level off. */
const BATCHES = [4, 8, 24, 100, 24];
/** For what is expensive to repeat, or to leave open, as a process is. */
export const FEW_BATCHES = [4, 4, 12, 4];
/** How long things get to close: after a batch, and before the verdict. */
const WAIT_MS = { batch: 30, verdict: 1500 };
const MOST_SHOWN = 120;

export interface Leak {
  readonly kind: ResourceKind;
  /** How many were left open, by how many repeats. */
  readonly count: number;
  readonly repeats: number;
  /** One of those that the last repeats left. */
  readonly example: OpenResource;
}

export interface LeakSearch {
  /**
   * Does the thing once. It passes each sandbox that it uses to `track` before any code runs in it,
   * and resolves when it is over. False stops the search, with nothing found.
   */
  repeat(track: (sandbox: Sandbox) => void): Promise<boolean | void>;
  /** Leaves out what is not the fault of the code under test. */
  counts?(resource: OpenResource): boolean;
  batches?: readonly number[];
}

/**
 * A kind leaks if every batch has left some open. A pool leaves none from the last batch, and a cache
 * none from the first. What leaked is then closed. Undefined where the platform does not tell.
 */
export async function findLeaks(search: LeakSearch): Promise<Leak[] | undefined> {
  const batches: Sandbox[][] = [];
  let sizes = search.batches ?? BATCHES;
  let repeats = 0;
  const leftBy = (batch: Sandbox[]): OpenResource[] =>
    batch.flatMap((one) => one.openResources() ?? []).filter((one) => search.counts?.(one) ?? true);
  const growing = (): ResourceKind[] => {
    const kinds = batches.map((batch) => new Set(leftBy(batch).map(({ kind }) => kind)));
    return [...kinds[0]].filter((kind) => kinds.every((left) => left.has(kind)));
  };

  while (batches.length < sizes.length) {
    const batch: Sandbox[] = [];
    const track = (sandbox: Sandbox): void => {
      sandbox.trackResources();
      if (!batch.includes(sandbox)) batch.push(sandbox);
    };
    for (let left = sizes[batches.length]; left > 0; left--, repeats++) {
      if ((await search.repeat(track)) === false) return [];
      if (batch.some((sandbox) => !sandbox.openResources())) return undefined;
    }
    batches.push(batch);
    const wait = batches.length < sizes.length ? WAIT_MS.batch : WAIT_MS.verdict;
    const kinds = await untilNone(growing, wait);
    if (kinds.length === 0) return [];
    if (kinds.includes('child process')) sizes = FEW_BATCHES;
  }

  return growing().map((kind) => {
    const left = leftBy(batches.flat()).filter((resource) => resource.kind === kind);
    for (const sandbox of batches.flat()) sandbox.closeResources(kind);
    const example = left.findLast(({ where }) => where) ?? left[left.length - 1];
    return { kind, count: left.length, repeats, example };
  });
}

/** Such as "160 files (/tmp/a) left open by 160 repeats, opened at /app/send.js:3:5". */
export function describeLeak({ kind, count, repeats, example }: Leak): string {
  const things =
    kind === 'child process' ? `${formatNumber(count)} child processes` : formatCount(count, kind);
  const what = example.what ? ` (${printable(shorten(example.what, MOST_SHOWN))})` : '';
  const where = example.where ? `, opened at ${printable(example.where)}` : '';
  return `${things}${what} left open by ${formatCount(repeats, 'repeat')}${where}`;
}

async function untilNone<T>(look: () => T[], ms: number): Promise<T[]> {
  await turn();
  const deadline = now() + ms;
  let found = look();
  for (let wait = 1; found.length > 0 && now() < deadline; wait *= 2) {
    await new Promise<void>((wake) => after(Math.max(1, Math.min(wait, deadline - now())), wake));
    // A turn more, so that what closed while this process was kept waiting is heard first.
    await turn();
    found = look();
  }
  return found;
}

// The commands tree write and tree verify.
import { writeTreeReport } from '../../fixture/tree/report';
import { MAX_FILES } from '../../fixture/tree/tree';
import { parseIgnore } from '../../fixture/tree/work';
import {
  fixture,
  type Tree,
  type TreeFault,
  type TreeFaultCounts,
  TreeMismatchError,
} from '../../fixture';
import { formatCount, quote } from '../../options/show';
import { parseSize } from '../../options/size';
import { validateInteger } from '../../options/validate';
import { optional, parseWholeNumber } from '../arguments';
import { formatShard, parseShard } from '../data/shard';
import { attempt, ioError } from '../failure';
import { interruptible } from '../io/interrupt';
import { type ResultOptions, withResult } from '../io/json';
import { approve, complain, note } from '../io/output';
import { withProgress } from '../io/progress';

export interface TreeCommandOptions extends ResultOptions {
  files: string;
  size: string;
  seed?: string;
  shard?: string;
  extras?: boolean;
  ignore?: string[];
  all?: boolean;
}

interface Result {
  ok: boolean;
  shard?: string;
  /** Those of the tree, or of its shard. */
  files?: number;
  bytes?: number;
  faults?: readonly TreeFault[];
  counts?: TreeFaultCounts;
  report?: string;
}

export function writeTree(folder: string, options: TreeCommandOptions): Promise<number> {
  return withResult<Result>({ ...options, subject: folder }, { ok: false }, async (result) => {
    const tree = treeOf(options, result);
    await attempt(`write to ${quote(folder)}`, () =>
      interruptible((signal) =>
        withProgress(tree.size, (onProgress) =>
          tree.writeTo(folder, { ignore: options.ignore, signal, onProgress }),
        ),
      ),
    );
    result.ok = true;
    approve(`${amountOf(tree)} written to ${quote(folder)}`);
  });
}

export function verifyTree(folder: string, options: TreeCommandOptions): Promise<number> {
  return withResult<Result>(
    { ...options, subject: folder },
    { ok: false, faults: [] },
    async (result) => {
      const tree = treeOf(options, result);
      try {
        await withProgress(tree.size, (onProgress) =>
          tree.verify(folder, { ignore: options.ignore, onProgress }),
        );
        result.ok = true;
        approve(`${amountOf(tree)} in ${quote(folder)} verified against ${tree.toString()}`);
      } catch (error) {
        if (!(error instanceof TreeMismatchError)) {
          throw ioError(
            `read ${quote(String((error as NodeJS.ErrnoException).path ?? folder))}`,
            error,
          );
        }
        const comparison = { folder, source: tree.toString(), files: tree.files };
        const everything = writeTreeReport(error, comparison, Infinity);
        result.faults = error.faults;
        result.counts = error.counts;
        result.report = options.all ? everything : error.report;
        complain('FAILED', result.report);
        if (result.report !== everything) note('add --all to see the others');
      }
    },
  );
}

/** Notes in the result what was chosen. */
function treeOf(options: TreeCommandOptions, result: Result): Tree {
  parseIgnore('--ignore', options.ignore);
  const whole = fixture.tree({
    files: validateInteger('--files', parseWholeNumber('--files', options.files), 1, MAX_FILES),
    size: parseSize('--size', options.size),
    seed: optional('--seed', options.seed, parseWholeNumber),
    extras: options.extras,
  });
  const shard = options.shard === undefined ? undefined : parseShard(options.shard);
  const tree = shard ? whole.shard(shard.index, shard.count) : whole;
  Object.assign(result, {
    shard: shard && formatShard(shard),
    files: tree.files,
    bytes: tree.size,
  });
  return tree;
}

function amountOf({ files, size }: Tree): string {
  return `${formatCount(files, 'file')} with ${formatCount(size, 'byte')}`;
}

import { checkStoreWithin } from '../../check/store/check-store';
import type { CheckOutcome, CheckStoreOptions } from '../../index';
import { REMARKS } from '../../check/store/wording';
import { parsePositiveSize } from '../../options/size';
import { optional, parseDuration, parseWholeNumber } from '../arguments';
import { namesIn, useFlagsInMessages } from '../checking/flags';
import { withCheckProgress } from '../checking/progress';
import { emptyResult, reportVerdict, verdictOf } from '../checking/verdict';
import { formatShard, parseShard } from '../data/shard';
import { usageError } from '../failure';
import { interruptible } from '../io/interrupt';
import { type ResultOptions, withResult } from '../io/json';
import { approve } from '../io/output';
import { chosenStore, type StoreChoice } from '../stores/choice';

export interface StoreOptions extends ResultOptions, StoreChoice {
  maxSize?: string;
  partSize?: string;
  thorough?: boolean;
  also?: string[];
  only?: string[];
  skip?: string[];
  seed?: string;
  timeout?: string;
  replay?: string;
  shard?: string;
}

export function store(url: string | undefined, options: StoreOptions): Promise<number> {
  // A signature in the query changes from run to run.
  const described = { ...options, target: [url?.replace(/\?.*/s, '') ?? ''] };
  return withResult(described, emptyResult(), async (result) => {
    useFlagsInMessages();
    const settings = settingsOf(options);
    const shard = options.shard === undefined ? undefined : parseShard(options.shard);
    if (shard && options.replay !== undefined)
      throw usageError('--shard does not go with --replay');
    result.shard = shard && formatShard(shard);
    const chosen = chosenStore(url, options);
    const unfit = {
      ranges: url === undefined && !options.getRange ? 'it needs --get-range' : undefined,
      leaks: 'what another process has open cannot be seen from here',
      memory: 'the memory of another process cannot be seen from here',
    };
    try {
      const verdict = await interruptible((signal) =>
        withCheckProgress((onProgress) =>
          verdictOf(
            checkStoreWithin({ shard, unfit }, () => chosen, { ...settings, signal, onProgress }),
          ),
        ),
      );
      reportVerdict(verdict, result, unaskedBy(options));
    } catch (error) {
      // With more shards than runs, some have none.
      const { checks = [] } = error as { checks?: CheckOutcome[] };
      if (!checks.some(({ reason }) => reason === REMARKS.inOtherShards)) throw error;
      Object.assign(result, { ok: true, checks });
      approve('all the runs are in other shards');
    }
  });
}

function settingsOf(options: StoreOptions): CheckStoreOptions {
  return {
    thorough: options.thorough,
    replay: options.replay,
    also: namesIn(options.also),
    only: namesIn(options.only),
    skip: namesIn(options.skip),
    maxSize: optional('--max-size', options.maxSize, parsePositiveSize),
    partSize: optional('--part-size', options.partSize, parsePositiveSize),
    seed: optional('--seed', options.seed, parseWholeNumber),
    timeout: optional('--timeout', options.timeout, parseDuration),
  };
}

function unaskedBy({ thorough, only, replay }: StoreOptions): string[] {
  const isAsked = thorough || only || replay !== undefined;
  return isAsked ? [] : ['more sizes, empty ranges and crowds of uploads: add --thorough'];
}

// The call that checks a store.
import { invalidType, invalidValue } from '../../options/errors';
import { parsePositiveSize, type Size } from '../../options/size';
import { validateOptions } from '../../options/validate';
import { baseline } from './checks/baseline';
import { STORE_CHECKS } from './checks/list';
import { type CheckOptions, parseSettings, progressTo, SHARED_OPTIONS } from '../options';
import { conclude } from '../report/conclude';
import type { CheckResult } from '../report/error';
import type { Replay } from '../report/replay';
import { storeReplayOf, toStoreFailure } from './failure';
import { type MakeStore, StoreSession } from './session';
import { HANG_MS } from '../running/limits';
import { Loop } from '../search/loop';
import { type Scope, StoreSearch } from './search';
import { MAX_OBJECTS, StoreSubject } from './subject';
import { STORE_WORDING } from './wording';

export interface CheckStoreOptions extends CheckOptions {
  /** The largest size that `sizes` tries. 16 MiB by default, or just over two of `partSize`. */
  maxSize?: Size;
  /** The size of the parts in which the store uploads, if it is neither 5 nor 8 MiB. */
  partSize?: Size;
  /**
   * A put or get hangs once it has made no progress for this many milliseconds: 10,000 by default.
   * A store that has been slow gets longer for a big object.
   */
  timeout?: number;
}

const NAMES = STORE_CHECKS.map(({ name }) => name);

/**
 * Puts objects into a store and gets them back, under unkind conditions. Rejects with a
 * `TransformCheckError`. It deletes what it made and closes the store, however it ends.
 */
export function checkStore(
  makeStore: MakeStore,
  options?: CheckStoreOptions,
): Promise<CheckResult> {
  return checkStoreWithin({ hasFactory: true }, makeStore, options);
}

/** As `checkStore`, for a part of the work. Lines to paste need a factory of the user's. */
export async function checkStoreWithin(
  scope: Scope & { hasFactory?: true },
  makeStore: MakeStore,
  options?: CheckStoreOptions,
): Promise<CheckResult> {
  if (typeof makeStore !== 'function') {
    throw invalidType('makeStore', makeStore, 'a function that gives the store, () => store');
  }
  const given = validateOptions(options, [...SHARED_OPTIONS, 'maxSize', 'partSize']);
  const { replay, settings: usual } = parseSettings('store', given, NAMES);
  const settings = usual.isTimeoutDefault ? { ...usual, timeout: HANG_MS.network } : usual;
  const [, partSize] = (['maxSize', 'partSize'] as const).map((name) =>
    given[name] === undefined ? undefined : parsePositiveSize(name, given[name]),
  );
  if (replay && !isOfStore(replay)) {
    throw invalidValue('replay', given.replay, 'the replay string of a failure of a store');
  }

  const session = new StoreSession(settings);
  const loop = new Loop<StoreSubject>(session, progressTo(given.onProgress, storeReplayOf));
  const subject = new StoreSubject(session, settings, partSize);
  try {
    await new StoreSearch(loop, subject, STORE_CHECKS, scope).run(makeStore, replay?.plan);
  } finally {
    await session.leave();
  }
  for (const { text, finding } of session.leftovers.values())
    loop.tallyOf(baseline).note(text, finding);
  return conclude(loop, settings, {
    checks: STORE_CHECKS,
    alwaysListed: STORE_CHECKS.filter(({ when }) => when !== 'thorough'),
    wording: STORE_WORDING,
    word: (failing) => toStoreFailure(failing, scope.hasFactory === true),
  });
}

function isOfStore({ plan: { sizes, resized }, input, sum }: Replay): boolean {
  return !input && !sum && !resized && sizes.length > 0 && sizes.length <= MAX_OBJECTS;
}

// What the script of a check does with a store, in one run.
import { now } from '#platform/timers';
import { fixture } from '../../fixture';
import { StreamMismatchError } from '../../mismatch/mismatch-error';
import { formatCount, formatNumber, quote } from '../../options/show';
import { hasMethod } from '../../options/validate';
import type { ByteRange, Store } from '../../ports/store';
import { isPending, RECIPE } from '../../sources/recipe';
import { errorFinding, type Finding } from '../model/finding';
import { describeMismatch } from '../report/difference';
import { wordsFor } from '../report/wording';
import { type Feeding, StoreBody, type StoredObject } from './body';
import type { StoreLedger } from './ledger';
import type { StorePace } from './pace';
import { type Reading, verifyReading } from './reading';
import type { Failure, StoreRun } from './run';

/** What the runs of one call share. */
export interface Premises {
  readonly store: Store;
  readonly ledger: StoreLedger;
  readonly pace: StorePace;
}

/** How a get went wrong. */
export interface FailedGet {
  readonly finding: Finding;
  /** Whether it failed before its first byte, as for an object that is not there. */
  readonly isRefusal: boolean;
}

const EARLY_RESOLVE = 'put resolves before the object is stored: await the end of the write';

export class StoreVisit {
  /** Words that go before whatever is found from now on, such as "after a failed put,". */
  circumstance: string | undefined;
  /** The likely cause of a hang from now on. */
  hangAdvice: string | undefined;
  readonly #bodies: StoreBody[] = [];
  readonly #resolvedEarly = new Set<StoredObject>();

  constructor(
    readonly run: StoreRun,
    private readonly premises: Premises,
    private nextSeed: number,
  ) {
    run.signal.addEventListener('abort', () => {
      for (const { stream } of this.#bodies) stream.destroy();
    });
  }

  /** An object with bytes of its own. It is not in the store until it is put. */
  object(size: number, key = this.premises.ledger.newKey()): StoredObject {
    return { key, size, seed: this.nextSeed++ };
  }

  /** Waits until the store has done all that it can with what it was given, or for `until`. */
  idle(until?: Promise<unknown>): Promise<void> {
    const { run, premises } = this;
    return run.quiet(premises.pace.idleMs, until && Promise.race([until, run.over]));
  }

  /** Takes the store to hang sooner than usual, though never for being as slow as it has been. */
  expectHang(ms: number, bytes: number, settled: Promise<void>): void {
    const { run, premises } = this;
    void run.hurry(Math.min(run.timeout, Math.max(ms, premises.pace.patienceFor(bytes))), settled);
  }

  /** Puts an object and reads it back. */
  async roundTrip(object: StoredObject, feeding?: Feeding): Promise<void> {
    await this.put(object, feeding);
    await this.get(object);
  }

  /** A rejection ends the run. */
  async put(object: StoredObject, feeding?: Feeding): Promise<void> {
    const failure = await this.tryPut(object, feeding);
    const who = `put of ${formatCount(object.size, 'byte')}`;
    if (failure) await this.run.fail(errorFinding(who, failure.error));
  }

  async tryPut(object: StoredObject, feeding: Feeding = {}): Promise<Failure> {
    const { store, ledger, pace } = this.premises;
    const { key, size } = object;
    const body = new StoreBody(object, feeding);
    const start = now();
    this.#bodies.push(body);
    const failure = await this.run.attempt(
      { moved: () => body.taken, describe: () => `put ${body.describe()}, and never settled` },
      () => ledger.enter(object, () => store.put(key, body.stream, size)),
    );
    if (failure) return failure;
    if (body.taken < size) this.#resolvedEarly.add(object);
    if (feeding.before) return undefined;
    pace.noteTransfer(size, now() - start);
    pace.noteTail(now() - (body.emptiedAt ?? now()));
    return undefined;
  }

  /** An error, or any wrong byte, ends the run. */
  async get(object: StoredObject, reading?: Reading): Promise<void> {
    const failed = await this.tryGet(object, reading);
    if (failed) await this.run.fail(failed.finding);
  }

  async tryGet(object: StoredObject, reading?: Reading): Promise<FailedGet | undefined> {
    const { store, pace } = this.premises;
    const { key, seed, size } = object;
    const range = reading?.range;
    const whole = fixture.random({ seed, size });
    const due = (range ? whole.slice(range.start, range.end) : whole)[RECIPE];
    const who = describeGet(size, range);
    const start = now();
    let received: number | undefined;

    const describe = (): string =>
      received === undefined
        ? `${who} never resolved`
        : `${who} had given ${formatCount(received, 'byte')}, and never ended`;
    const failure = await this.run.attempt({ moved: () => received ?? -1, describe }, async () => {
      let result = range ? store.get(key, { ...range }) : store.get(key);
      // Some streams have a `then` of their own.
      if (isPending(result) && !hasMethod(result, 'pipe')) result = await result;
      received = 0;
      const onBytes = (count: number): void => void (received = (received ?? 0) + count);
      await verifyReading(this.run, result, due, reading ?? {}, onBytes);
    });
    if (!failure) return void (reading ?? pace.noteTransfer(size, now() - start));

    const { error } = failure;
    const isMismatch = error instanceof StreamMismatchError;
    const finding = isMismatch
      ? this.#wrongBytes(who, object, error)
      : errorFinding(received ? `after ${formatCount(received, 'byte')}, ${who}` : who, error);
    return {
      finding: this.#resolvedEarly.has(object) ? { ...finding, advice: EARLY_RESOLVE } : finding,
      isRefusal: isMismatch ? error.status !== undefined : !received,
    };
  }

  #wrongBytes(who: string, object: StoredObject, error: StreamMismatchError): Finding {
    const [headline, detail] = describeMismatch(error);
    const problem = `${who} under ${quote(object.key)} is wrong: ${headline}`;
    const finding: Finding = { kind: 'difference', problem, detail, cause: error };
    const origin = this.premises.ledger.originOf(error);
    if (!origin || origin.seed === object.seed) return finding;
    const whose = origin.key === object.key ? 'another put to the same key' : 'another key';
    const line = `the bytes are those of ${whose}, ${quote(origin.key)}`;
    return { ...finding, detail: `${line}\n${wordsFor(finding).detail}` };
  }
}

function describeGet(size: number, range: ByteRange | undefined): string {
  const part = range && `the range from ${formatNumber(range.start)} to ${formatNumber(range.end)}`;
  return `get of ${part ? `${part} in ` : ''}${formatCount(size, 'byte')}`;
}

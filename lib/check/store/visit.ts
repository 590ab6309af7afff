// What a check does with a store, in one run.
import { type Cancel, now } from '#platform/timers';
import { fixture } from '../../fixture';
import { StreamMismatchError } from '../../mismatch/mismatch-error';
import { hasMethod } from '../../options/validate';
import type { AnyReadable } from '../../ports/port';
import { type ByteRange, retryDelay, retryWaits, type Store, traitsOf } from '../../ports/store';
import { isPending, RECIPE } from '../../sources/recipe';
import type { Finding } from '../model/finding';
import { STORE_MS } from '../running/limits';
import { type BodyOptions, StoreBody, type StoredObject } from './body';
import type { GetCall, OpenCall, StorePhase, StoreHint } from './findings';
import type { StoreLedger } from './ledger';
import type { StorePace } from './pace';
import { abandon, describeResult, type Reading, type ResultFacts, verifyReading } from './reading';
import type { Rejection, StoreRun } from './run';

/** What the runs of one call share. */
export interface StoreContext {
  readonly store: Store;
  readonly ledger: StoreLedger;
  readonly pace: StorePace;
  /** Whether a get that failed so is worth making again, to see if its put resolved too early. */
  shouldReread(finding: Finding): boolean;
}

export type GetOptions = Reading & Omit<GetCall, 'size'>;

/** Whether a get failed before its first byte, as it does for an object that is not there. */
export function isRefusal(finding: Finding): boolean {
  if (finding.code === 'wrong-bytes') return finding.cause.status !== undefined;
  return finding.code === 'get-error' && finding.received === 0;
}

export class StoreVisit {
  /** It goes with whatever is found from now on. */
  phase: StorePhase | undefined;
  /** The likely cause of a hang from now on. */
  hangHint: StoreHint | undefined;
  resultFacts: ResultFacts | undefined;
  /** How many gets have begun since each object's put resolved, and the body of that put. */
  readonly #puts = new Map<StoredObject, { gets: number; body: BodyOptions }>();

  constructor(
    readonly run: StoreRun,
    private readonly context: StoreContext,
    private nextSeed: number,
  ) {}

  /** An object with bytes of its own. It is not in the store until it is put. */
  object(size: number, key = this.context.ledger.newKey()): StoredObject {
    return { key, size, seed: this.nextSeed++ };
  }

  /** Waits until the store has done all that it can with what it was given, or for `until`. */
  idle(until?: Promise<unknown>): Promise<void> {
    const { run, context } = this;
    return run.quiet(context.pace.idleMs, until && Promise.race([until, run.over]));
  }

  /** Takes the store to hang sooner than usual, though never for being as slow as it has been. */
  expectHang(bytes: number): Cancel {
    const { run, context } = this;
    return run.hurry(Math.max(STORE_MS.noListener, context.pace.patienceFor(bytes)));
  }

  /** Puts an object and reads it back. */
  async roundTrip(object: StoredObject, body?: BodyOptions): Promise<void> {
    await this.put(object, body);
    await this.get(object);
  }

  /** A rejection ends the run. */
  async put(object: StoredObject, body: BodyOptions = {}): Promise<void> {
    const rejection = await this.tryPut(object, body);
    if (rejection) await this.run.fail(putError(object, rejection.error));
    this.#puts.set(object, { gets: 0, body });
  }

  /** If a busy server needs the body again, it gets a new one. */
  async tryPut(object: StoredObject, body: BodyOptions = {}): Promise<Rejection> {
    for (const delays: number[] = []; ;) {
      const rejection = await this.#putOnce(object, body);
      const { needsNewBody } = Object(rejection?.error) as { needsNewBody?: true };
      const ms = needsNewBody && retryDelay(rejection?.error, delays);
      if (ms === undefined) return rejection;
      delays.push(ms);
      await this.run.sleep(ms);
    }
  }

  /** An error, or any wrong byte, ends the run. */
  async get(object: StoredObject, options?: GetOptions): Promise<void> {
    const finding = await this.tryGet(object, options);
    if (!finding) return;
    const ms = await this.#delayOfPut(object, options, finding);
    if (ms === undefined) await this.run.fail(finding);
    else {
      const { kind, cause } = finding;
      await this.run.fail({
        kind,
        cause,
        code: 'early-put',
        size: object.size,
        ms,
        first: finding,
      });
    }
  }

  async tryGet(object: StoredObject, options?: GetOptions): Promise<Finding | undefined> {
    const { key, seed, size } = object;
    const get: GetCall = { size, range: options?.range, header: options?.header };
    const timed = stopwatchUnlessBusy();
    const put = this.#puts.get(object);
    if (put) put.gets++;
    let received: number | undefined;
    const read = async (): Promise<void> => {
      const { body, part } = await this.#open(key, get);
      const expected = fixture.random({ seed, size }).slice(part?.start, part?.end);
      received = 0;
      if (options) this.resultFacts = describeResult(body, options);
      const onBytes = (count: number): void => void (received = (received ?? 0) + count);
      await verifyReading(this.run, body, expected[RECIPE], options ?? {}, onBytes);
    };
    const rejection = await this.run.attempt(() => ({ name: 'get', get, received }), read);
    if (!rejection)
      return void (options ?? timed((ms) => this.context.pace.noteTransfer(size, ms)));

    const { error: cause } = rejection;
    if (!(cause instanceof StreamMismatchError)) {
      return { kind: 'error', code: 'get-error', get, received: received ?? 0, cause };
    }
    const other = this.context.ledger.originOf(cause);
    const origin = other?.seed === seed ? undefined : other?.key;
    return { kind: 'difference', code: 'wrong-bytes', get, key, origin, cause };
  }

  /** Starts a get and leaves it, after one chunk or at once. An error of that get is no fault. */
  async abandonGet({ key, size }: StoredObject, takesChunk: boolean): Promise<void> {
    await this.run.attempt(
      () => ({ name: 'get', get: { size } }),
      async () => abandon(this.run, (await this.#open(key, { size })).body, takesChunk),
    );
  }

  async #putOnce(object: StoredObject, options: BodyOptions): Promise<Rejection> {
    const { store, ledger, pace } = this.context;
    const { key, size } = object;
    const body = new StoreBody(object, options);
    const timed = stopwatchUnlessBusy();
    void this.run.over.then(() => body.stream.destroy());
    const rejection = await this.run.attempt(
      (): OpenCall => ({
        name: 'put',
        size,
        taken: body.taken,
        hasEnded: body.stream.readableEnded,
      }),
      () => ledger.enter(object, () => store.put(key, body.stream, size)),
    );
    if (rejection || options.before) return rejection;
    timed((ms) => {
      pace.noteTransfer(size, ms);
      pace.noteTail(now() - (body.emptiedAt ?? now()));
    });
    return undefined;
  }

  /** The result is boxed, since some streams have a `then` of their own. */
  async #open(key: string, get: GetCall): Promise<{ body: AnyReadable; part?: ByteRange }> {
    const { store } = this.context;
    const { size, range, header } = get;
    const { getByHeader } = traitsOf(store);
    if (header && getByHeader) return getByHeader(key, header, size);
    const result = range ? store.get(key, { ...range }) : store.get(key);
    const isPromise = isPending(result) && !hasMethod(result, 'pipe');
    return { body: isPromise ? await result : (result as AnyReadable), part: range };
  }

  /**
   * How long after its put an object was right, if only the first get failed. A second object, which
   * is read after such a wait, must bear that out: else the fault may lie in every first get.
   */
  async #delayOfPut(
    object: StoredObject,
    options: GetOptions | undefined,
    finding: Finding,
  ): Promise<number | undefined> {
    const { run, context } = this;
    const put = this.#puts.get(object);
    if (put?.gets !== 1 || !context.shouldReread(finding)) return undefined;
    const start = now();
    for (const [index, wait] of STORE_MS.rereads.entries()) {
      const { timer = true, file = true, otherIo = true } = run.sandbox.pending() ?? {};
      if (index >= 2 && !timer && !file && !(otherIo && index === 2)) break;
      await run.sleep(wait);
      if (await this.tryGet(object, options)) continue;
      const ms = Math.ceil(now() - start);
      const second = this.object(object.size);
      if (await this.tryPut(second, { ...put.body, before: undefined })) break;
      await run.sleep(2 * ms);
      return (await this.tryGet(second, options)) ? undefined : ms;
    }
    return undefined;
  }
}

export function putError({ size }: StoredObject, cause: unknown): Finding {
  return { kind: 'error', code: 'put-error', size, cause };
}

/** Hands over the time since its start, unless a server has asked for a wait since then. */
function stopwatchUnlessBusy(): (note: (ms: number) => void) => void {
  const [start, waits] = [now(), retryWaits.begun];
  return (note) => void (retryWaits.begun === waits && note(now() - start));
}

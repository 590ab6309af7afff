// The objects of one call: their keys, whose bytes are whose, and what is left to delete.
import { Buffer } from '#stream';
import { findBlock } from '../../mismatch/keystream-locator';
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import { ignore } from '../../ports/port';
import type { StoredObject } from './body';

export class StoreLedger {
  /** New for each call, so that calls can share a bucket. */
  readonly prefix = `streamproof-${Buffer.from(crypto.getRandomValues(new Uint8Array(6))).toString('hex')}-`;
  readonly #bySeed = new Map<number, StoredObject>();
  /** Each key that may be in the store, and whether a put to it has resolved. */
  readonly #undeleted = new Map<string, boolean>();
  readonly #unsettled = new Map<Promise<unknown>, string>();
  #keys = 0;

  get hasUnsettledPuts(): boolean {
    return this.#unsettled.size > 0;
  }

  newKey(): string {
    return `${this.prefix}${++this.#keys}`;
  }

  /** Makes the call, and remembers its object. */
  async enter(object: StoredObject, put: () => unknown): Promise<void> {
    const { key, seed } = object;
    this.#bySeed.set(seed, object);
    this.#undeleted.set(key, false);
    const putting = Promise.resolve(put());
    this.#unsettled.set(putting, key);
    await putting.finally(() => this.#unsettled.delete(putting));
    this.#undeleted.set(key, true);
  }

  putsSettled(): Promise<void> {
    return Promise.allSettled(this.#unsettled.keys()).then(ignore);
  }

  /** Gives the keys to delete, and forgets them. A put that is under way could bring its key back. */
  takeKeys({ evenIfBusy = false } = {}): [key: string, isStored: boolean][] {
    const busy = new Set(evenIfBusy ? [] : this.#unsettled.values());
    const taken = [...this.#undeleted].filter(([key]) => !busy.has(key));
    for (const [key] of taken) this.#undeleted.delete(key);
    return taken;
  }

  /** The object to which the first wrong bytes belong. */
  originOf({ sourceSeed, excerpts }: StreamMismatchError): StoredObject | undefined {
    return this.#bySeed.get(sourceSeed ?? findBlock(excerpts[0].actual)?.seed ?? NaN);
  }
}

// The one shape that every place that keeps objects is adapted to: a bucket, a server, a folder.
import type { Readable } from '#stream';
import type { AnyReadable } from './port';

/** The bytes from `start` up to, but not including, `end`, as for `slice()`. */
export interface ByteRange {
  start: number;
  end: number;
}

export interface Store {
  /**
   * Stores the `size` bytes of `body` under `key`, in place of what was there. Resolves once the
   * object can be read back, and rejects if the body fails or closes before its end.
   */
  put(key: string, body: Readable, size: number): Promise<unknown>;
  /** The object's bytes, or a range of them. A range that runs past the end stops there. */
  get(key: string, range?: ByteRange): AnyReadable | Promise<AnyReadable>;
  /** Removes an object. It may give a promise. */
  delete?(key: string): unknown;
  /** Frees what the store holds, such as connections. It may give a promise. */
  close?(): unknown;
}

/** What the methods of our own stores tell the checker. A method that is replaced tells nothing. */
export interface StoreTraits {
  /** Our code rejects a put whose source fails or closes, whatever is behind it. */
  readonly guardsSource?: boolean;
  /** It also rejects one whose body is not of its size. */
  readonly guardsSize?: boolean;
  readonly getByHeader?: GetByHeader;
}

const TRAITS = Symbol.for('streamproof.storeTraits');

export function withTraits<Method extends object>(traits: StoreTraits, method: Method): Method {
  return Object.assign(method, { [TRAITS]: traits });
}

export function traitsOf(store: Store): StoreTraits {
  const { put, get } = store as Record<'put' | 'get', { [TRAITS]?: StoreTraits }>;
  return { ...put[TRAITS], ...get[TRAITS] };
}

/**
 * Sends any Range header for an object of `size` bytes, and rejects if the answer is unlawful. Gives
 * the body, and the part of the object that it must hold.
 */
export type GetByHeader = (
  key: string,
  header: string,
  size: number,
) => Promise<{ body: AnyReadable; part: ByteRange }>;

/** Counts the waits that servers have asked for, which a checker must not take for a hang. */
export const retryWaits = { begun: 0, ended: 0 };

/** The pause doubles from `leastMs` to `usualMs`, unless the server asks for a longer one. */
const RETRIES = { most: 10, leastMs: 50, usualMs: 1000, totalMs: 120_000 };

/** How long to wait after a busy server's `error` and the earlier `delays`. Undefined is to give up. */
export function retryDelay(error: unknown, delays: readonly number[]): number | undefined {
  const { code, retryAfter } = Object(error) as { code?: unknown; retryAfter?: number };
  if (code !== 'ERR_HTTP_STATUS' || retryAfter === undefined) return undefined;
  const ms = Math.max(retryAfter, Math.min(RETRIES.leastMs * 2 ** delays.length, RETRIES.usualMs));
  const total = delays.reduce((sum, delay) => sum + delay, ms);
  return delays.length < RETRIES.most && total <= RETRIES.totalMs ? ms : undefined;
}

// Stands first in line for uncaught errors, whatever else hooks the process.
import { FATAL_HANDLER, recoverFrom } from './internals';
import { type Method, Patch } from './patch';
import { realProcess } from './runtime';

/** Gives true to keep an error from the rest of the process. It may be asked twice about one. */
export type Claim = (error: unknown, isRejection: boolean) => boolean;

const REJECTION = 'unhandledRejection';
const EVENTS = new Set<unknown>([REJECTION, 'uncaughtException', 'uncaughtExceptionMonitor']);

const hooked = realProcess as { [FATAL_HANDLER]?: unknown; emit: unknown; domain?: object | null };

/** Listeners would not do on Node, because a test runner's own would be called as well. */
export class Interceptor {
  readonly #claim: Claim;
  readonly #fatal: Patch;
  readonly #emit: Patch;
  #domains: Patch | undefined;
  #isOn = false;

  constructor(claim: Claim) {
    this.#claim = claim;
    this.#fatal = new Patch(realProcess, FATAL_HANDLER, (handle) =>
      unless(handle, (error, isRejection) => {
        const isClaimed = claim(error, isRejection === true);
        if (isClaimed) recoverFrom(error);
        return isClaimed;
      }),
    );
    this.#emit = new Patch(realProcess, 'emit', (emit) =>
      unless(
        emit,
        (event, error, origin) =>
          EVENTS.has(event) && claim(error, event === REJECTION || origin === REJECTION),
      ),
    );
  }

  start(): void {
    this.#isOn = true;
    this.renew();
  }

  /** Gets back in front of whatever has been installed since. Cheap enough for every callback. */
  renew(): void {
    if (!this.#isOn) return;
    if (hooked[FATAL_HANDLER] !== this.#fatal.lastSeen) this.#fatal.apply();
    if (hooked.emit !== this.#emit.lastSeen) this.#emit.apply();
    // A domain is handed rejections and unheard `error` events directly.
    const { domain } = hooked;
    if (!domain) return;
    this.#domains ??= new Patch(Object.getPrototypeOf(domain) as object, 'emit', (emit) =>
      unless(emit, (event, error) => {
        const { domainThrown } = Object(error) as { domainThrown?: boolean };
        return event === 'error' && this.#claim(error, !domainThrown);
      }),
    );
    this.#domains.apply();
  }

  stop(): void {
    this.#isOn = false;
    for (const patch of [this.#fatal, this.#emit, this.#domains]) patch?.remove();
  }
}

/** A method that answers true, in place of calling `inner`, whenever `isHandled` says so. */
function unless(inner: Method, isHandled: (...args: unknown[]) => boolean): Method {
  return function (...args) {
    return isHandled(...args) || inner.apply(this, args);
  };
}

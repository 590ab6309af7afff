// Waits and asks again when a server says that it is busy: RFC 6585, section 4, and RFC 9110,
// section 10.2.3.
import type { IncomingHttpHeaders } from 'node:http';
import { after } from '#platform/timers';
import { codedError } from '../options/errors';
import { retryDelay, retryWaits } from '../ports/store';

/** The body of a request, which may rule a retry out. */
export interface RetriedBody {
  readonly canResend: boolean;
  /** Resolves with the body's error, if it fails. */
  readonly failed: Promise<unknown>;
}

/** The milliseconds that the server asks for, 0 if it names none, or undefined if it is not busy. */
export function retryAfterOf(status: number, headers: IncomingHttpHeaders): number | undefined {
  const { 'retry-after': header = '', date = '' } = headers;
  // A date is read by the server's own clock, which may differ from ours.
  const ms = /^\d+(\.\d+)?$/.test(header)
    ? Number(header) * 1000
    : parseDate(header) - (parseDate(date) || Date.now());
  if (Number.isNaN(ms)) return status === 429 ? 0 : undefined;
  return [413, 429, 503].includes(status) ? Math.max(Math.ceil(ms), 0) : undefined;
}

/** One of HTTP's three forms names no zone, and is in GMT too. */
function parseDate(text: string): number {
  return /\d\d:\d\d/.test(text) ? Date.parse(text.replace(/( GMT)?$/, ' GMT')) : NaN;
}

export class Retries {
  readonly #waits = new Set<(error: Error) => void>();

  /** Gives the result of the first attempt that the server does not put off. */
  async run<T>(attempt: () => Promise<T>, body?: RetriedBody): Promise<T> {
    for (const delays: number[] = []; ;) {
      try {
        return await attempt();
      } catch (error) {
        const ms = retryDelay(error, delays);
        if (ms === undefined) throw error;
        if (body && !body.canResend) throw Object.assign(error as Error, { needsNewBody: true });
        delays.push(ms);
        await this.#wait(ms, body?.failed);
      }
    }
  }

  cancelWaits(): void {
    for (const cancel of this.#waits) cancel(codedError('ECONNRESET', 'the store was closed'));
  }

  #wait(ms: number, failed: Promise<unknown> | undefined): Promise<void> {
    return new Promise((resolve, reject) => {
      const end = (settle: () => void): void => {
        if (!this.#waits.delete(cancel)) return;
        retryWaits.ended++;
        cancelTimer();
        settle();
      };
      const cancel = (error: unknown): void => end(() => reject(error));
      const cancelTimer = after(ms, () => end(resolve));
      retryWaits.begun++;
      this.#waits.add(cancel);
      void failed?.then(cancel);
    });
  }
}

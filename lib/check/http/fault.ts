// What a route can do wrong, as data. The sentences are in wording.ts.
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import type { RangeFault } from '../../net/range-answer';
import type { Finding, FindingOf } from '../model/finding';
import type { Leak } from '../running/leaks';

/** The forms of the data that a download route may send. */
export type Form = 'stream' | 'webStream' | 'file' | 'url';

/** What a run was waiting for when it hung. */
export type Awaited =
  | { on: 'call'; call: string; received?: number }
  | { on: 'connection' }
  | { on: 'reading'; sent: number; length: number }
  | { on: 'answer'; status: number | undefined; received: number }
  | { on: 'end' };

/** The part of a run that comes after its fault. */
export type Phase = 'next-upload' | 'next-download';

interface HttpFields {
  'http-hang': { ms: number; awaited: Awaited };
  'http-unreachable': { origin: string };
  'http-malformed': { line: string };
  'http-broken': { status: number | undefined; received: number };
  'http-status': { status: number; text: string };
  'http-endless': { most?: number; mostMs?: number };
  'http-short-of-length': { received: number; length: string | undefined };
  'http-leak': { leak: Leak };

  'upload-nothing-saved': { size: number };
  /** `name` is that of the file in the folder. With none, `readBack` gave the bytes. */
  'upload-wrong': { size: number; name?: string; cause: StreamMismatchError };
  'upload-answered-early': { size: number; saved?: number };
  'upload-accepts-short': { status: number };
  'upload-half-file': { name: string; saved: number; size: number };
  'upload-in-memory': { held: number; size: number };

  'download-wrong': { cause: StreamMismatchError };
  'download-undecodable': { encoding: string };
  'download-beyond-length': { length: string | undefined };
  'download-head-differs': { what: string; ofHead: string; ofGet: string };
  'download-drains': { size: number };
  'download-clean-end': { status: number; received: number };
  'download-not-released': { form: Form };
  'download-unlawful': {
    asked: Readonly<Record<string, string>>;
    fault: RangeFault;
    status: number;
    contentRange: string | undefined;
  };
}

declare module '../model/finding' {
  interface FindingFields extends HttpFields {
    /** An error that nothing has caught, from the code of a route. */
    'http-escape': object;
  }
  interface FindingBase {
    readonly phase?: Phase;
  }
}

export type HttpCode = keyof HttpFields | 'http-escape';

/** A finding whose kind may be left out, and is then `conduct`. */
export type HttpFault =
  Finding | { [Code in HttpCode]: Omit<FindingOf<Code>, 'kind'> & { kind?: undefined } }[HttpCode];

/** Whether it is found only by waiting in vain, so that no more such runs should be made. */
export function isExpensive({ kind, code }: Finding): boolean {
  const waited = ['http-leak', 'http-short-of-length', 'upload-half-file', 'download-not-released'];
  return kind === 'stuck' || waited.includes(code ?? '');
}

// What can go wrong with a store, as data. The sentences are in wording.ts.
import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import type { ByteRange } from '../../ports/store';
import type { SourceMake } from '../../stages/source-makes';
import type { Finding } from '../model/finding';
import type { Reader } from '../model/plan';
import type { Leak } from '../running/leaks';
import type { ResultFacts } from './reading';

/** A source fails or closes after so many of its bytes. */
export interface SourceBreak {
  readonly how: 'fails' | 'closes';
  readonly offset: number;
  readonly size: number;
  /** Whether it waits for the store to go idle first. */
  readonly isLate: boolean;
  readonly make: SourceMake;
}

export type Pacing = 'plain' | 'late-end' | 'one-chunk' | 'legacy' | 'prompt';
export type StoreReader = Reader | 'keeping' | 'pair' | 'leaving';
export type Ending = 'finished' | 'abandoned' | 'unread' | 'fails' | 'closes';

/** Where in its check a run stands. */
export type StorePhase =
  | { readonly code: 'size'; readonly size: number; readonly pacing: Pacing }
  | { readonly code: 'past-the-end' | 'empty-range' }
  | { readonly code: 'overwrite'; readonly oldSize: number; readonly index: number }
  | { readonly code: 'uploads' | 'downloads'; readonly count: number }
  | { readonly code: 'reader'; readonly reader: StoreReader }
  | { readonly code: 'break' | 'retry'; readonly source: SourceBreak }
  | { readonly code: 'short'; readonly length: number; readonly size: number };

export interface GetCall {
  /** That of the whole object. */
  readonly size: number;
  readonly range?: ByteRange;
  /** A Range header, in place of `range`. */
  readonly header?: string;
}

/** A call that has not settled, and how far it has got. */
export type OpenCall =
  | { readonly name: 'put'; readonly size: number; readonly taken: number; hasEnded: boolean }
  | { readonly name: 'get'; readonly get: GetCall; readonly received?: number }
  | { readonly name: 'makeStore' | 'delete' | 'close' };

/** A likely cause that the run has borne out. */
export type StoreHint =
  | 'missed-late-end'
  | 'zero-is-no-end'
  | 'kept-in-place'
  | 'waits-for-size'
  | 'bare-pipe'
  | 'no-listener';

declare module '../model/finding' {
  interface FindingFields {
    'put-error': { size: number };
    'get-error': { get: GetCall; received: number };
    /** `origin` is the key of the other object to which the wrong bytes belong. */
    'wrong-bytes': { get: GetCall; key: string; origin?: string; cause: StreamMismatchError };
    /** `first` is what a get gave at once. One that came `ms` later was right. */
    'early-put': { size: number; ms: number; first: Finding };
    'store-hang': { ms: number; calls: readonly OpenCall[] };
    'put-resolves': object;
    'not-atomic': { hadOld: boolean; shown: Finding };
    'holds-object': { held: number; size: number; when: 'in-put' | 'after-put' | 'in-get' };
    'store-leak': { ending: Ending; leak: Leak };
  }

  interface FindingBase {
    readonly storePhase?: StorePhase;
    readonly storeHint?: StoreHint;
    /** How long a store had to be silent, in this run, to count as idle. */
    readonly idleMs?: number;
    /** What the last get gave. */
    readonly resultFacts?: ResultFacts;
  }
}

import type { Shard } from '../../options/share';
import type { OutputOptions } from './comparison';

/** Whether input that is cut short must fail: always, unless it ends after a record, or by length. */
export type Truncation = boolean | 'records' | ((length: number) => boolean);

/** Which checks a call asks for. */
export interface Selection {
  readonly only?: readonly string[];
  readonly skip: readonly string[];
  /** The checks that are turned on by name, in any option. */
  readonly named: readonly string[];
  readonly thorough: boolean;
  /** The check whose run is replayed. */
  readonly replayed?: string;
}

/** The options of a call, validated. */
export interface Settings extends Selection, OutputOptions {
  readonly call: 'transform' | 'round-trip' | 'source' | 'store' | 'http';
  readonly seed: number;
  readonly timeout: number;
  readonly isTimeoutDefault?: boolean;
  readonly truncation?: Truncation;
  readonly grow?: (count: number) => unknown;
  readonly encode?: (content: never) => unknown;
  readonly reference?: (input: never) => unknown;
  /** How many runs `explore` makes, if the caller has said so. */
  readonly explore?: number;
  /** The command's limit on those runs by time, and the job among several that this call is. */
  readonly exploreMs?: number;
  readonly shard?: Shard;
  readonly maxSize?: number;
  readonly signal?: AbortSignal;
}

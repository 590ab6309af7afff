// What a download client can do wrong, as data. The sentences are in wording.ts.
import type { StreamMismatchError } from '../../../mismatch/mismatch-error';
import type { Exchange } from './server';

interface Seen {
  /** The requests of the download, and what each was answered. */
  exchanges: readonly Exchange[];
}

interface WrongBytes extends Seen {
  cause: StreamMismatchError;
  isInFile: boolean;
}

declare module '../../model/finding' {
  interface FindingFields {
    'client-error': Seen & { received: number; status?: number };
    'client-no-file': { result: unknown };
    'client-early': { size: number; saved: number | undefined };
    'client-asks-again': Seen & { bytes: number };
    'client-wrong': WrongBytes;
    /** These go wrong just where an answer was cut, or where an unusual one began. */
    'client-ends-at-cut': WrongBytes;
    'client-appends-whole': WrongBytes;
    'client-misplaces-part': WrongBytes;
    'client-mixes-versions': WrongBytes;
    'client-saves-refusal': WrongBytes;
  }
}

export type WrongBytesCode =
  | 'client-wrong'
  | 'client-ends-at-cut'
  | 'client-appends-whole'
  | 'client-misplaces-part'
  | 'client-mixes-versions'
  | 'client-saves-refusal';

/** Wrong bytes may match the right ones by chance, and then show a little later. */
const CHANCE = 8;

/** Where a request asks for the body to start. */
export function startOf({ request }: Exchange): number {
  return Number(/^bytes=(\d+)-/i.exec(request.headers.range ?? '')?.[1] ?? 0);
}

/** Names the cause only if all was right up to the very place where the server did something unusual. */
export function codeOf(
  { kind, offset }: StreamMismatchError,
  exchanges: readonly Exchange[],
): WrongBytesCode {
  if (kind === 'truncated' && exchanges.at(-1)?.cutAfter !== undefined) return 'client-ends-at-cut';
  for (const exchange of exchanges.slice(1)) {
    const { status, part, tag } = exchange;
    const start = startOf(exchange);
    if (start === 0 || offset < start || offset > start + CHANCE) continue;
    if (!part) return 'client-saves-refusal';
    if (status === 200) return 'client-appends-whole';
    if (part.start !== start) return 'client-misplaces-part';
    if (tag !== exchanges[0].tag) return 'client-mixes-versions';
  }
  return 'client-wrong';
}

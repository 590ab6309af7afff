// Takes what a client gives, from its result or from its file, and holds it against the content.
import { statSync } from 'node:fs';
import { ErrorResponse } from '../../../mismatch/error-response';
import { StreamMismatchError } from '../../../mismatch/mismatch-error';
import { chunkBytes } from '../../../ports/chunks';
import { isBytes } from '../../../sources/bytes';
import type { Recipe } from '../../../sources/recipe';
import { isReadable } from '../../../stages/result';
import { abandon, prepareReading, type Reading } from '../../store/reading';
import { Comparison } from '../comparison';
import type { HttpRun } from '../run';
import { compareFile } from '../upload/saved';

export type Form = 'stream' | 'whole' | 'file';

/** How a download came out. */
export type Outcome =
  | { readonly is: 'right' }
  | { readonly is: 'error'; readonly cause?: unknown; readonly status?: number }
  | { readonly is: 'wrong'; readonly cause: StreamMismatchError }
  | { readonly is: 'early'; readonly saved: number | undefined }
  | { readonly is: 'missing' };

export function sizeOf(file: string): number | undefined {
  return statSync(file, { throwIfNoEntry: false })?.size;
}

/** Beside a file, a string or an array is taken for its path, or for some other word of success. */
export function formOf(result: unknown, hasFile: boolean): Form {
  const isPlain = typeof result === 'string' || Array.isArray(result);
  if (!isReadable(result) || (isPlain && hasFile)) return 'file';
  return isPlain || isBytes(result) || result instanceof Blob ? 'whole' : 'stream';
}

/** Any one of `contents` is right. Wrong bytes are wrong even if an error follows them. */
export async function readResult(
  run: HttpRun,
  result: unknown,
  contents: readonly Recipe[],
  reading: Reading,
  onBytes: (count: number) => void,
): Promise<Outcome> {
  const status = ErrorResponse.of(result)?.status;
  if (status) return abandon(run, result, false).then(() => ({ is: 'error', status }));
  const open = await prepareReading(run, result, contents[0].size ?? 0, reading, onBytes);
  const comparisons = contents.map((content) => new Comparison(content));
  const isWrong = (): boolean => comparisons.every(({ mismatch }) => mismatch);
  const outcome = await new Promise<Outcome>((resolve) => {
    const fail = (cause: unknown): void => resolve({ is: 'error', cause });
    const feed = open({
      data(chunk) {
        try {
          for (const comparison of comparisons) comparison.write(chunkBytes(chunk, 'the result'));
          if (isWrong()) fail(undefined);
        } catch (error) {
          fail(error);
        }
      },
      end: () => feed.whenDone(() => resolve({ is: 'right' })),
      fail,
    });
    run.atEnd(() => feed.release());
    feed.resume();
  });
  for (const comparison of comparisons) comparison[outcome.is === 'right' ? 'end' : 'stop']();
  return isWrong() ? wrongOf(comparisons.map(({ mismatch }) => mismatch)) : outcome;
}

/** `saved` is the size that the file had when the client resolved. */
export async function readFile(
  run: HttpRun,
  path: string,
  saved: number | undefined,
  contents: readonly Recipe[],
): Promise<Outcome> {
  const compare = async (): Promise<Outcome> => {
    const size = sizeOf(path);
    if (size === undefined) return { is: 'missing' };
    const errors: unknown[] = [];
    for (const content of contents) errors.push(await compareFile(run, { path, size }, content));
    return errors.includes(undefined) ? { is: 'right' } : wrongOf(errors);
  };
  if (saved === contents[0].size && (await compare()).is === 'right') return { is: 'right' };
  await run.idle({ waitsForTimers: true });
  const later = await compare();
  return later.is === 'right' ? { is: 'early', saved } : later;
}

/** The content that was followed furthest is the one that was meant. */
function wrongOf(errors: readonly unknown[]): Outcome {
  const [cause] = errors
    .filter((error) => error instanceof StreamMismatchError)
    .sort((one, other) => other.offset - one.offset);
  return cause ? { is: 'wrong', cause } : { is: 'error', cause: errors[0] };
}

// Whether an upload that was answered with a success has been saved.
import { open } from 'node:fs/promises';
import { relative } from 'node:path';
import { StreamMismatchError } from '../../../mismatch/mismatch-error';
import { allocate, joined } from '../../../sources/bytes';
import { BULK_SIZE, isPending, type Recipe } from '../../../sources/recipe';
import { hasMethod } from '../../../options/validate';
import { ReadableFeed } from '../../../verify/readable-feed';
import { runVerification } from '../../../verify/run';
import { errorFinding } from '../../model/finding';
import { Comparison } from '../comparison';
import type { HttpFault } from '../fault';
import type { HttpRun } from '../run';
import type { Site } from '../site';
import type { Entry } from './listing';
import type { Upload } from './upload';

export type ReadBack = (response: Response, context: { folder: string }) => unknown;

const READ_SIZE = 2 ** 20;
const NO_BODY = [204, 205, 304];

/** One of the files that the upload added must hold it, and must have been whole at the answer. */
export async function faultInFolder(
  run: HttpRun,
  upload: Upload,
  folder: string,
): Promise<HttpFault | undefined> {
  const { content, size, answered } = upload;
  const files = answered?.files ?? [];
  if (await holderOf(run, files, content)) return undefined;

  await run.idle({ waitsForTimers: true });
  const later = upload.added();
  const holder = await holderOf(run, upload.candidates(), content);
  const then = files.find(({ path }) => path === holder?.path);
  // A file that was whole at the answer may have been moved since.
  if (holder && !then && files.some(({ stamp }) => stamp === holder.stamp)) return undefined;
  if (holder) return { code: 'upload-answered-early', size, saved: then?.size };
  const [nearest] = later.toSorted((a, b) => Math.abs(a.size - size) - Math.abs(b.size - size));
  const error = nearest && (await compareFile(run, nearest, content));
  if (!(error instanceof StreamMismatchError)) return { code: 'upload-nothing-saved', size };
  return { code: 'upload-wrong', size, name: relative(folder, nearest.path), cause: error };
}

async function holderOf(
  run: HttpRun,
  files: readonly Entry[],
  content: Recipe,
): Promise<Entry | undefined> {
  for (const file of files) {
    if (file.size === content.size && !(await compareFile(run, file, content))) return file;
  }
  return undefined;
}

/** Gives the mismatch, or the error that kept the file from being read. */
export async function compareFile(
  run: HttpRun,
  file: Pick<Entry, 'path' | 'size'>,
  content: Recipe,
): Promise<unknown> {
  const comparison = new Comparison(content);
  try {
    const handle = await open(file.path);
    try {
      // The next block is read while this one is compared.
      const length = Math.min(file.size + 1, READ_SIZE);
      let spare = allocate(length);
      let reading = handle.read(allocate(length), 0, length);
      for (;;) {
        const { buffer, bytesRead } = await reading;
        if (bytesRead === 0 || comparison.mismatch || run.isOver) break;
        [reading, spare] = [handle.read(spare, 0, length), buffer];
        for (let at = 0; at < bytesRead; at += BULK_SIZE) {
          comparison.write(buffer.subarray(at, Math.min(at + BULK_SIZE, bytesRead)));
        }
        run.notify();
      }
    } finally {
      await handle.close();
    }
  } catch (error) {
    comparison.stop();
    return error;
  }
  comparison.end();
  return comparison.mismatch;
}

export async function faultInReadBack(
  site: Site,
  upload: Upload,
  folder: string,
  readBack: ReadBack,
): Promise<HttpFault | undefined> {
  const { run } = site;
  const { content, size } = upload;
  let received: number | undefined;
  const outcome = await run.call(
    () => ({ on: 'call', call: 'readBack', received }),
    async () => {
      let result = readBack(responseOf(upload, site.url), { folder });
      // Some streams have a `then` of their own.
      if (isPending(result) && !hasMethod(result, 'pipe')) result = await result;
      const onProgress = (bytes: number): void => ((received = bytes), run.notify());
      await runVerification(
        content,
        { signal: run.signal, onProgress },
        (listener) => new ReadableFeed(result, listener, undefined),
      );
    },
  );
  if (!('error' in outcome)) return undefined;
  const { error } = outcome;
  return error instanceof StreamMismatchError
    ? { code: 'upload-wrong', size, cause: error }
    : errorFinding('readBack', error);
}

function responseOf({ exchange: { answer }, responseBody }: Upload, url: URL): Response {
  const { status = 0, fields: headers } = answer;
  const body = NO_BODY.includes(status) ? null : joined(responseBody);
  const response = new Response(body, { status, headers });
  // As that of fetch, so that a Location can be resolved against it.
  const value = url.origin + url.pathname + url.search;
  return Object.defineProperty(response, 'url', { value });
}

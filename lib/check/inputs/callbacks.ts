// Calls the caller's `encode` and `reference`, either of which may be async.
import { after } from '#platform/timers';
import { Buffer } from '#stream';
import { abortError, codedError, invalidType, invalidValue } from '../../options/errors';
import { formatNumber } from '../../options/show';
import { openReadable } from '../../ports/open';
import { toBuffer } from '../../sources/bytes';
import { isPending } from '../../sources/recipe';
import { isReadable } from '../../stages/result';
import type { Sample } from '../model/sample';
import type { Settings } from '../model/settings';
import { snapshot } from '../model/snapshot';
import { MAX_INPUT_BYTES } from './samples';

type Content = Pick<Sample, 'input' | 'values' | 'isString'>;

/** The caller's function is no code under test, so it gets far more time than that. */
const LEAST_WAIT_MS = 30_000;

/** Rejects as `encode` does, and if it gives no bytes. */
export async function encodeContent(settings: Settings, content: Content): Promise<Buffer> {
  const { input, values, isString } = content;
  const given = values ? snapshot(values) : isString ? input.toString() : Buffer.from(input);
  const encoded = await settled('encode', settings, settings.encode?.(given as never));
  const bytes = toBuffer(encoded) ?? (await settled('encode', settings, readBytes(encoded)));
  if (bytes.length <= MAX_INPUT_BYTES) return Buffer.from(bytes);
  throw invalidValue("the length of encode's result", bytes.length, 'at most 64 MiB');
}

/** What `reference` gives, or what it throws for an input that is not valid. */
export async function askReference(
  settings: Settings,
  { input, values }: Content,
): Promise<{ value: unknown } | { error: unknown }> {
  const given = snapshot(values ?? input);
  const asking = (async () => ({ value: await settings.reference?.(given as never) }))();
  return settled(
    'reference',
    settings,
    asking.catch((error: unknown) => ({ error })),
  );
}

function readBytes(readable: unknown): Promise<Buffer> {
  const refusal = (): Error =>
    invalidType("encode's result", readable, 'bytes, text or a readable of those');
  if (!isReadable(readable)) throw refusal();
  return new Promise((resolve, reject) => {
    const chunks: Buffer[] = [];
    let length = 0;
    const end = (): void => (port.release(), resolve(Buffer.concat(chunks)));
    const fail = (error: unknown): void => (port.release(), reject(error));
    const data = (chunk: unknown): void => {
      const bytes = toBuffer(chunk);
      if (!bytes) return fail(refusal());
      chunks.push(Buffer.from(bytes));
      if ((length += bytes.length) > MAX_INPUT_BYTES) end();
    };
    const port = openReadable(readable, "encode's result", { data, end, fail });
    port.resume();
  });
}

function settled<T>(
  name: string,
  { timeout, signal }: Settings,
  result: T | Promise<T>,
): T | Promise<T> {
  if (!isPending(result) || isReadable(result)) return result;
  const ms = Math.max(timeout, LEAST_WAIT_MS);
  return new Promise((resolve, reject) => {
    const giveUp = (): void => {
      stop();
      const message = `${name} had not settled after ${formatNumber(ms)} ms`;
      reject(
        signal?.aborted ? abortError(signal.reason) : codedError('ERR_STREAM_TIMEOUT', message),
      );
    };
    const cancel = after(ms, giveUp);
    const stop = (): void => (cancel(), signal?.removeEventListener('abort', giveUp));
    signal?.addEventListener('abort', giveUp);
    void Promise.resolve(result).then(resolve, reject).finally(stop);
  });
}

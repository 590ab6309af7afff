// The versions of the file that the server has.
import { fixture } from '../../../fixture';
import { Fixture } from '../../../fixture/fixture';
import { RECIPE, type Recipe } from '../../../sources/recipe';

/** In the URL and on disk alike, for a client that names the file after the URL. */
export const FILE_NAME = 'data.bin';
/** The end of a chunked body and the start of an answer, after gzip's first bytes. */
export const MIMICRY = '\x1f\x8b\x08\r\n0\r\n\r\nHTTP/1.1 200 OK\r\n\r\n';
/** A fixed time, since a clock may be fake. */
const MODIFIED = Date.UTC(2020, 0, 1);
const DAY_MS = 86_400_000;

export interface Version {
  readonly data: Fixture<number>;
  /** An ETag, less its quotes. */
  readonly tag: string;
  readonly modified: string;
}

/** `number` counts the versions of one download from 1. With `mimics`, only the size of `content` is used. */
export function versionOf(number: number, content: Recipe, mimics: boolean): Version {
  return {
    data: mimics
      ? fixture.repeat(Buffer.from(MIMICRY, 'latin1'), { size: content.size })
      : new Fixture<number>(content),
    tag: `v${number}`,
    modified: modifiedOf(number),
  };
}

export function* chunksOf(data: Fixture<number>, size: number): Generator<Buffer> {
  const cursor = data[RECIPE].open(0, {});
  // Neither kind of content is made asynchronously.
  for (let chunk; (chunk = cursor.read(size) as Buffer | null);) yield chunk;
}

export function modifiedOf(number: number): string {
  return new Date(MODIFIED + number * DAY_MS).toUTCString();
}

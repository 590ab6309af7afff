// A multipart form with one file: RFC 7578.
import { NO_BYTES } from '../../../sources/bytes';

/** It starts with dashes, as those of browsers and curl do. */
const BOUNDARY = '----FormBoundary7MA4YWxk';

/** What ends the file. */
export const DELIMITER = `\r\n--${BOUNDARY}`;

/** What a body has around its file. */
export interface Wrapping {
  readonly type: string;
  readonly before: Buffer;
  readonly after: Buffer;
}

const FILE_TYPE = 'application/octet-stream';

/** With no `field`, the body is the file alone. `hasFields` puts a text field on each side of it. */
export function wrappingOf(
  field: string | undefined,
  fileName: string,
  hasFields = false,
): Wrapping {
  if (field === undefined) return { type: FILE_TYPE, before: NO_BYTES, after: NO_BYTES };
  // Browsers escape these three, and send the rest as UTF-8.
  const name = field.replace(/["\r\n]/g, encodeURIComponent);
  const text = (key: string): string =>
    hasFields
      ? `--${BOUNDARY}\r\nContent-Disposition: form-data; name="${key}"\r\n\r\ncafé\r\n`
      : '';
  const head = [
    `--${BOUNDARY}`,
    `Content-Disposition: form-data; name="${name}"; filename="${fileName}"`,
    `Content-Type: ${FILE_TYPE}`,
  ];
  return {
    type: `multipart/form-data; boundary=${BOUNDARY}`,
    before: Buffer.from(`${text('before')}${head.join('\r\n')}\r\n\r\n`),
    after: Buffer.from(`\r\n${text('after')}--${BOUNDARY}--\r\n`),
  };
}

/** A file with the first `length` bytes of the delimiter at its start, twice inside, and at its end. */
export function lookalike(length: number): Buffer {
  const start = DELIMITER.slice(0, length);
  return Buffer.from([start, 'a', start, start, 'b'.repeat(DELIMITER.length), start].join(''));
}

// How the test server answers PUT and POST.
import type { IncomingMessage } from 'node:http';
import { formatCount, show } from '../options/show';
import { verify } from '../verify/verify';
import { unsatisfiable } from './download';
import { parseContentRange } from './ranges';
import { type Reply, type SizedFixture, textReply } from './reply';

/** Rejects as `verify` does if the body is not the data, or the part that Content-Range names. */
export async function answerUpload(
  request: IncomingMessage,
  data: SizedFixture,
  onProgress: (bytes: number) => void,
): Promise<Reply> {
  const header = request.headers['content-range'];
  const part = header === undefined ? undefined : parseContentRange(header);
  if (header !== undefined && !part) {
    const form = "'bytes 0-499/1234' or 'bytes 0-499/*'";
    return textReply(400, `Content-Range must be like ${form}; got ${show(header)}`);
  }
  if (part && part.end > data.size) return unsatisfiable(data.size);
  if (part?.size !== undefined && part.size !== data.size) {
    const size = formatCount(data.size, 'byte');
    return textReply(422, `Content-Range is ${show(header)}, but the data has ${size} in all`);
  }
  const expected = part ? data.slice(part.start, part.end) : data;
  const { bytes } = await verify(request, expected, { onProgress });
  return textReply(200, `${formatCount(bytes, 'byte')} verified`);
}

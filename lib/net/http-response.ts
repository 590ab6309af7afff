// What httpStore makes of a server's answer.
import type { ClientRequest, IncomingMessage } from 'node:http';
import { after } from '#platform/timers';
import { codedError } from '../options/errors';
import { printable, shorten, show } from '../options/show';
import type { ByteRange } from '../ports/store';
import { formatRange, parseContentRange } from './ranges';

/** How much of an error's text is shown, and how long it may take to come. */
const EXCERPT = { length: 200, ms: 1000 };

/** The head of the answer, whatever its status. */
export function responseTo(request: ClientRequest): Promise<IncomingMessage> {
  return new Promise((resolve, reject) => {
    request.on('response', resolve).on('error', reject);
    // Node answers a switch of protocols with nothing but this.
    request.on('close', () => reject(codedError('ECONNRESET', 'the server gave no answer')));
  });
}

/** Rejects unless the status is 2xx. `label` names the request. */
export async function checkStatus(response: IncomingMessage, label: string): Promise<void> {
  const { statusCode: status = 0, statusMessage = '', headers } = response;
  if (status >= 200 && status < 300) return;
  const detail = headers.location ? `it leads to ${headers.location}` : await excerptOf(response);
  response.destroy();
  const answer = [`${status} ${statusMessage}`.trim(), detail].filter(Boolean).join(': ');
  const error = codedError('ERR_HTTP_STATUS', `${label} gave ${printable(answer)}`);
  throw Object.assign(error, { status });
}

/** Throws unless the answer is to this range, or to the whole object if there is none. */
export function checkRange(response: IncomingMessage, label: string, range?: ByteRange): void {
  const { statusCode: status, headers } = response;
  const header = headers['content-range'];
  const asked = range ? `with Range: ${formatRange(range)}` : 'with no Range';
  const refuse = (code: string, what: string): never => {
    response.destroy();
    throw Object.assign(codedError(code, `${label} ${asked} gave ${what}`), { status });
  };
  if (range && status !== 206) {
    refuse('ERR_RANGE_IGNORED', `${status} and not 206: the server ignores Range`);
  }
  if (status !== 206) return;
  if (!range) return refuse('ERR_WRONG_RANGE', '206, which is for a part of an object');
  if (header !== undefined && parseContentRange(header)?.start !== range.start) {
    refuse('ERR_WRONG_RANGE', `another range: its Content-Range is ${show(header)}`);
  }
}

async function excerptOf(response: IncomingMessage): Promise<string> {
  const cancel = after(EXCERPT.ms, () => response.destroy());
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      if ((text += chunk as string).length > EXCERPT.length) break;
    }
  } catch {
    // The status is the error, with as much of its text as came.
  }
  cancel();
  return shorten(text.replace(/\s+/g, ' ').trim(), EXCERPT.length);
}

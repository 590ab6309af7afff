// One request of httpStore, and the status of its answer.
import type { ClientRequest, IncomingMessage } from 'node:http';
import { after } from '#platform/timers';
import { type CodedError, codedError } from '../options/errors';
import { printable, shorten } from '../options/show';
import { retryAfterOf } from './retries';

/** How much of an error's text is read, how long that may take, and how much of it is shown. */
const EXCERPT = { read: 16_384, ms: 1000, shown: 200 };

export interface Answer {
  readonly response: IncomingMessage;
  /** An error that names the request, and says what it `gave`, less any secret in that. */
  refusal(this: void, code: string, gave: string, asked?: string): CodedError;
}

export class Exchange {
  constructor(
    readonly request: ClientRequest,
    /** What messages call the request. It has no password and no query. */
    private readonly label: string,
    private readonly hide: (text: string) => string,
  ) {}

  /** Rejects unless the status is 2xx or `alsoAllowed`. */
  async answer(alsoAllowed?: number): Promise<Answer> {
    const { request, label, hide } = this;
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      request.on('response', resolve).on('error', reject);
      // Node answers a switch of protocols with nothing but this.
      request.on('close', () => reject(codedError('ECONNRESET', 'the server gave no answer')));
    });
    const { statusCode: status = 0, statusMessage = '', headers } = response;
    const errorOf = (code: string, text: string): CodedError =>
      Object.assign(codedError(code, `${label} ${printable(text)}`), { status });
    if ((status >= 200 && status < 300) || status === alsoAllowed) {
      const refusal: Answer['refusal'] = (code, gave, asked) =>
        errorOf(code, `with ${asked ? `Range: ${asked}` : 'no Range'} gave ${hide(gave)}`);
      return { response, refusal };
    }
    const detail = headers.location ? `it leads to ${headers.location}` : await textOf(response);
    response.destroy();
    const parts = [`${status} ${hide(statusMessage)}`.trim(), shorten(hide(detail), EXCERPT.shown)];
    const error = errorOf('ERR_HTTP_STATUS', `gave ${parts.filter(Boolean).join(': ')}`);
    const retryAfter = retryAfterOf(status, headers);
    throw retryAfter === undefined ? error : Object.assign(error, { retryAfter });
  }
}

async function textOf(response: IncomingMessage): Promise<string> {
  const cancel = after(EXCERPT.ms, () => response.destroy());
  let text = '';
  try {
    for await (const chunk of response.setEncoding('utf8')) {
      if ((text += chunk as string).length > EXCERPT.read) break;
    }
  } catch {
    // The status is the error, with as much of its text as came.
  }
  cancel();
  return text.slice(0, EXCERPT.read).replace(/\s+/g, ' ').trim();
}

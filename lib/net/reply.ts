import type { OutgoingHttpHeaders } from 'node:http';
import type { Fixture } from '../fixture/fixture';

/** A fixture whose size is known and finite. */
export type SizedFixture = Fixture & { size: number };

/** What the test server answers, as plain data. */
export interface Reply {
  status: number;
  headers?: OutgoingHttpHeaders;
  /** Sent one after the other. Left out, there is no Content-Length either. */
  body?: (string | Fixture)[];
}

export function textReply(status: number, text: string, headers?: OutgoingHttpHeaders): Reply {
  const type = { 'content-type': 'text/plain; charset=utf-8' };
  return { status, headers: { ...headers, ...type }, body: [`${text}\n`] };
}

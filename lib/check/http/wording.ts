// The sentences for what a route has done wrong.
import { RANGE_FAULTS } from '../../net/range-answer';
import { formatCount, formatNumber, printable, quote, show } from '../../options/show';
import { describeMismatch } from '../report/difference';
import { describeError, restOfError } from '../report/error-text';
import { hangsAfter } from '../report/wording';
import type { Wording, Words } from '../report/words';
import { describeLeak } from '../running/leaks';
import type { Awaited, Form, HttpCode, Phase } from './fault';

export const PHASES: Record<Phase, string> = {
  'next-upload': 'in the next upload',
  'next-download': 'in the next download',
};

const FORMS: Record<Form, string> = {
  stream: 'its source',
  webStream: 'its source',
  file: 'the file',
  url: 'its request to the upstream',
};

const USE_PIPELINE = 'Use stream.pipeline(), and look at its error';

const bytes = (count: number): string => formatCount(count, 'byte');
const mebibytes = (count: number): string => `${Math.round(count / 2 ** 20)} MiB`;
const because = (cause: unknown): string => (cause ? `: ${describeError(cause)}` : '');

export const HTTP_WORDING: Wording<HttpCode> = {
  'http-escape': ({ cause }) => ({
    problem: 'an error was thrown that nothing catches, which would crash the process',
    detail: [describeError(cause), restOfError(cause) ?? []].flat().join('\n'),
  }),
  'http-hang': ({ ms, awaited }) => ({
    problem: `${hangsAfter(ms)}: ${describeAwaited(awaited)}`,
    advice: 'an event is waited for that never comes. If the code is only slow, raise the timeout',
  }),
  'http-unreachable': ({ origin, cause }) => `nothing answers at ${origin}${because(cause)}`,
  'http-malformed': ({ line }) => `the answer is not HTTP at ${show(line.trimEnd())}`,
  'http-broken': ({ status, received, cause }) =>
    status === undefined
      ? `the connection ends with no answer${because(cause)}`
      : `the answer, a ${status}, breaks off after ${bytes(received)}${because(cause)}`,
  'http-status': ({ status, text }) => ({
    problem: `it answers ${status}${text.trim() && `: ${printable(text.replace(/\s+/g, ' ').trim())}`}`,
    advice: [401, 403, 404, 405].includes(status)
      ? 'the route may need another path, method or headers: give them as options'
      : undefined,
  }),
  'http-endless': ({ most, mostMs: ms = 0 }) =>
    `the answer goes on past the checker's limit of ${most ? mebibytes(most) : `${formatNumber(ms)} ms`}`,
  'http-short-of-length': ({ received, length }) => ({
    problem: `it ends the response after ${bytes(received)} with a Content-Length of ${length}, so the client waits for the rest`,
    advice: 'the length is wrong, or an error is answered with res.end() in place of res.destroy()',
  }),
  'http-leak': ({ leak }) => `it leaks: ${describeLeak(leak)}`,

  'upload-nothing-saved': ({ size }) => ({
    problem: `it accepts a file of ${bytes(size)}, and adds no file to folder`,
    advice: 'if it saves uploads in another place, give readBack',
  }),
  'upload-wrong': ({ name, cause }) =>
    wrong(name ? `the saved file ${quote(name)} is wrong` : 'what readBack gives is wrong', cause),
  'upload-answered-early': ({ size, saved }) => ({
    problem: `it answers before the file is saved: ${saved === undefined ? 'it' : `${formatNumber(saved)} of ${bytes(size)} were there then, and it`} was whole only later`,
    advice:
      "it answers at the end of the request. Wait for the file's 'finish', as pipeline() does",
  }),
  'upload-accepts-short': ({ status }) => ({
    problem: `it answers ${status} to a body that was cut short`,
    advice: `it takes the close of the request for its end. ${USE_PIPELINE}`,
  }),
  'upload-half-file': ({ name, saved, size }) => ({
    problem: `it leaves a half file, ${quote(name)}, with ${formatNumber(saved)} of ${bytes(size)}`,
    advice: 'remove the file when the upload fails',
  }),
  'upload-in-memory': ({ held, size }) => ({
    problem: `it holds ${mebibytes(held)} in memory by the end of an upload of ${mebibytes(size)}`,
    advice: 'it collects the whole body, or does not wait for the slower side',
  }),

  'download-wrong': ({ cause }) => wrong('the body is wrong', cause),
  'download-undecodable': ({ encoding, cause }) =>
    `the body cannot be decoded as ${show(encoding)}, which is its Content-Encoding${because(cause)}`,
  'download-beyond-length': ({ length }) =>
    `it sends bytes after the end of its response${length ? `, whose Content-Length is ${length}` : ''}`,
  'download-head-differs': ({ what, ofHead, ofGet }) =>
    `HEAD does not agree with GET: its ${what} is ${ofHead}, and not ${ofGet}`,
  'download-drains': ({ size }) => ({
    problem: `it takes all ${mebibytes(size)} of its source for a client that has stopped reading`,
    advice: 'it collects the body, or ignores what write() gives. Use stream.pipeline()',
  }),
  'download-clean-end': ({ status, received }) => ({
    problem: `it ends a ${status} cleanly after ${bytes(received)}, though its source has failed`,
    advice: 'once the head is sent, only res.destroy() tells the client',
  }),
  'download-not-released': ({ form }) => ({
    problem: `${FORMS[form]} stays open after the response is over`,
    advice:
      form === 'url'
        ? "abort that request on the response's 'close', also before the upstream has answered"
        : 'a bare .pipe() never closes its source, and neither does an answer with no body. Use stream.pipeline(), or destroy it',
  }),
  'download-unlawful': ({ asked, fault, status, contentRange }) => {
    const fields = Object.entries(asked).map((field) => field.join(': '));
    const isIgnored = fault === 'unasked' && 'if-range' in asked;
    const what = isIgnored ? 'for a range, though If-Range does not match' : RANGE_FAULTS[fault];
    return {
      problem: `with ${printable(fields.join(' and '))}, the answer is ${what}`,
      detail: `answer       ${status}${contentRange ? `, Content-Range: ${printable(contentRange)}` : ''}`,
    };
  },
};

function wrong(what: string, cause: Parameters<typeof describeMismatch>[0]): Words {
  const [headline, detail] = describeMismatch(cause);
  return { problem: `${what}: ${headline}`, detail };
}

function describeAwaited(awaited: Awaited): string {
  switch (awaited.on) {
    case 'call':
      return awaited.received === undefined
        ? `${awaited.call} never settled`
        : `${awaited.call} had given ${bytes(awaited.received)}, and never ended`;
    case 'connection':
      return 'the connection was never accepted';
    case 'end':
      return 'it sent every byte, and never ended the response, so the connection is stuck';
    case 'reading':
      return `it stopped reading, with ${formatNumber(awaited.sent)} of ${bytes(awaited.length)} sent`;
    case 'answer':
      return awaited.status === undefined
        ? 'it never answered'
        : `its ${awaited.status} had given ${bytes(awaited.received)}, and neither ended nor broke`;
  }
}

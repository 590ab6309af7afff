// Every sentence about a download client.
import { formatCount, formatNumber, printable, shorten, show } from '../../../options/show';
import { spellOption } from '../../../options/spelling';
import type { FindingOf } from '../../model/finding';
import { describeMismatch } from '../../report/difference';
import { failedWith } from '../../report/wording';
import type { Wording, Words } from '../../report/words';
import type { WrongBytesCode } from './fault';
import type { Scenario } from './scenario';
import type { Exchange } from './server';

const SHOWN = { requests: 5, packets: 8, header: 60 };
const SHOWN_HEADERS = ['range', 'if-range', 'if-match'];

const bytes = (count: number): string => formatCount(count, 'byte');

/** Notes, and reasons to skip. */
export const REMARKS = {
  noReader: 'it gives the whole download at once, so nothing can be slow to read it',
  otherProcess: 'another process writes the file, and its disk cannot be slowed from here',
  neverRetries: 'it never asks again after a cut, so nothing that could follow one was tried',
  shortRests: () =>
    `what it had to resume was too short to fill its buffers: ${spellOption('thorough', true)} tries more`,
  neverResumes: 'it starts again after a cut, so no answer to a Range was tried',
};

const wrongBytes =
  (advice?: string) =>
  ({ cause, isInFile, exchanges }: FindingOf<WrongBytesCode>): Words => {
    const [headline, rows] = describeMismatch(cause);
    // The report of the bytes guesses at a cause, which must not stand beside a known one.
    const detail = advice ? rows.replace(/\nlikely cause: .*$/, '') : rows;
    return {
      problem: `${isInFile ? 'the file' : 'what it gives'} is wrong: ${headline}`,
      detail: `${detail}\n${describeExchanges(exchanges)}`,
      advice,
    };
  };

export const CLIENT_WORDING: Partial<Wording> = {
  'client-error'({ cause, status, received, exchanges }) {
    const who = `${received > 0 ? `after ${bytes(received)}, ` : ''}the download`;
    const words = status ? { problem: `it gives a ${status}` } : failedWith(who, cause);
    const detail = [words.detail ?? [], describeExchanges(exchanges)].flat().join('\n');
    return { problem: words.problem, detail };
  },
  'client-no-file': ({ result }) => ({
    problem: `it gives ${show(result)}, which is not readable, and leaves nothing at file`,
    advice: 'return the body, or a promise that resolves once the download is in file',
  }),
  'client-early': ({ size, saved }) => ({
    problem: `it resolves before the file is written: ${saved === undefined ? 'there was none' : `${formatNumber(saved)} of ${bytes(size)} were there`} then, and it was whole only later`,
    advice:
      "it resolves at the end of the response. Wait for the file's 'finish', as pipeline() does",
  }),
  'client-asks-again': ({ bytes: count, exchanges }) => ({
    problem: `it asks again for ${bytes(count)} that it has been sent`,
    detail: describeExchanges(exchanges),
  }),
  'client-wrong': wrongBytes(),
  'client-ends-at-cut': wrongBytes(
    'it takes the end of the connection for the end of the body. Use stream.pipeline(), and look at its error',
  ),
  'client-appends-whole': wrongBytes(
    'a 200 in answer to a Range is appended. It holds the whole content, so start again or fail',
  ),
  'client-misplaces-part': wrongBytes(
    'a 206 is appended wherever it starts. Hold its Content-Range against what was asked for',
  ),
  'client-mixes-versions': wrongBytes(
    'the rest of another version is appended. Send If-Range with the first ETag, or compare the ETags',
  ),
  'client-saves-refusal': wrongBytes(
    'the body of an error is taken for content. Look at the status',
  ),
};

/** Phrases for the numbers of a scenario. */
export function describeNumbers({ cut, packets, splitsHead }: Scenario): (string | false)[] {
  const shown = packets.slice(0, SHOWN.packets).map(formatNumber).join(', ');
  const more = packets.length > SHOWN.packets ? ` and ${packets.length - SHOWN.packets} more` : '';
  const from = splitsHead ? 'from the start of the head' : 'after the head';
  return [
    cut?.after !== undefined && `the cut comes ${bytes(cut.after)} after the head`,
    packets.length > 0 && `${from}, packets of ${shown}${more}, and the rest`,
  ];
}

function describeExchanges(exchanges: readonly Exchange[]): string {
  const rows = exchanges.slice(0, SHOWN.requests).map(({ request, status, part, cutAfter }, at) => {
    const { method, headers } = request;
    const fields = SHOWN_HEADERS.flatMap((name) =>
      headers[name] ? `${name}: ${shorten(headers[name], SHOWN.header)}` : [],
    );
    const answer = [
      status === 206 && part ? `206 from ${formatNumber(part.start)}` : status,
      cutAfter === undefined ? [] : `cut after ${bytes(cutAfter)}`,
    ];
    const asked = printable([shorten(method, SHOWN.header), ...fields].join(', '));
    return `${`request ${at + 1}`.padEnd(13)}${asked} -> ${answer.flat().join(', ')}`;
  });
  const more = exchanges.length - rows.length;
  return (
    [...rows, ...(more > 0 ? [`and ${formatCount(more, 'more request')}`] : [])].join('\n') ||
    'it made no request'
  );
}

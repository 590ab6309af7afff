// Every sentence about a store.
import { formatCount, formatNumber, quote } from '../../options/show';
import { spellOption } from '../../options/spelling';
import { errorCodeOf, type Finding } from '../model/finding';
import { describeMismatch } from '../report/difference';
import { describeHint } from '../report/hints';
import { READER_WORDS } from '../report/run-words';
import { failedWith, hangsAfter, wordsFor } from '../report/wording';
import type { Wording, Words } from '../report/words';
import { describeLeak } from '../running/leaks';
import type {
  Ending,
  GetCall,
  OpenCall,
  Pacing,
  StorePhase,
  SourceBreak,
  StoreHint,
} from './findings';

const bytes = (count: number): string => formatCount(count, 'byte');

/** Notes, and reasons to skip. The words of a finding may follow one. */
export const REMARKS = {
  inOtherShards: 'its runs are in other shards',
  plainRunFails: (size: number) => `a plain put and get of ${bytes(size)} fails`,
  earlyPut: 'put resolves too early, which would fail any check',
  leftOut: (reason: string) => `runs were left out, since ${reason}`,
  objectsLeft: (prefix: string) => `objects are left under keys that start with ${quote(prefix)}:`,
  noDelete: 'the store has no delete',
  stillOpen: 'the store may be open still:',
  onlyRetry: 'a broken source always rejects this put, so it shows only that a retry works',
  countsItself: 'httpStore rejects a short body by itself, so this says nothing of the server',
  ownProcess: 'the server is seen only if it runs in this process',
  serverFiles:
    'of a server, it sees only the files that this process has open and that are named after their key',
  notHttp: 'only an httpStore can send this Range header',
  refusesRange: 'a range that reaches outside the object is not answered as RFC 9110 asks:',
  noMemoryGauge: 'this runtime does not tell what memory is in use',
  tooBig: (size: number) => `it needs an object of ${size / 2 ** 20} MiB, but`,
  noResourceGauge: 'this runtime does not tell what is open',
  cannotRepeat: 'one way of ending was left out:',
};

const PACINGS: Record<Pacing, string> = {
  plain: '',
  'late-end': ', from a source that ends after the store has gone idle',
  'one-chunk': ', from a source that gives it all in one chunk',
  legacy: ', from a source with no closed or errored, as older libraries make',
  prompt: ', from a source whose end comes with its last chunk',
};

const OWN_READERS = {
  keeping: 'a reader that keeps each chunk until the end',
  pair: 'two readers of one object at once',
  leaving: 'readers that leave early, and then one that stays',
};

const ENDINGS: Record<Ending, string> = {
  finished: 'after puts and gets that go well',
  abandoned: 'when the reader of a get takes one chunk and leaves',
  unread: 'when the reader of a get leaves at once',
  fails: 'when the source of a put fails',
  closes: 'when the source of a put closes early',
};

const HINTS: Record<Exclude<StoreHint, 'bare-pipe' | 'no-listener'>, string> = {
  'missed-late-end': 'the upload is completed only when a part is done, and not at a late end',
  'zero-is-no-end': 'a last byte of 0, as in bytes=0-0, is taken for a range with no end',
  'kept-in-place':
    'what came before the failure is kept. Write under another name, and rename that at the end',
  'waits-for-size': 'it waits for the missing bytes: count those of the body',
};

const HOLDINGS = {
  'in-put': ['by the end of a put', 'it reads the body faster than it saves it'],
  'after-put': ['after a put', 'it keeps the object in memory'],
  'in-get': ['while the reader of a get pauses', 'it does not wait for its reader'],
};

const SENTENCES = {
  'put-error': ({ size, cause }) => failedWith(`put of ${bytes(size)}`, cause),
  'get-error'(finding) {
    const { get, received, cause } = finding;
    const words = failedWith(
      `${received ? `after ${bytes(received)}, ` : ''}${describeGet(get)}`,
      cause,
    );
    if (errorCodeOf(finding) !== 'ERR_RANGE_IGNORED') return words;
    const cure = `If that is meant, give ${spellOption('skip', 'ranges')}`;
    return { ...words, advice: `HTTP allows that, but such a store has no ranges. ${cure}` };
  },
  'wrong-bytes'({ get, key, origin, cause, storeHint }) {
    const [headline, rows] = describeMismatch(cause);
    const whose = origin === key ? 'another put to the same key' : 'another key';
    // The report of the bytes guesses at a cause, which must not stand beside a known one.
    const detail = storeHint || origin ? rows.replace(/\nlikely cause: .*$/, '') : rows;
    return {
      problem: `${describeGet(get)} under ${quote(key)} is wrong: ${headline}`,
      detail: origin ? `the bytes are those of ${whose}, ${quote(origin)}\n${detail}` : detail,
    };
  },
  'early-put': ({ size, ms, first }): Words => ({
    problem: `put of ${bytes(size)} resolved too early: a get failed at once, and was right ${formatNumber(ms)} ms later`,
    detail: `at once      ${wordsFor(first, STORE_WORDING).problem}`,
    advice: 'put resolves before the object is stored: await the end of the write',
  }),
  'store-hang': ({ ms, calls, storeHint }) => ({
    problem: `${hangsAfter(ms)}: ${calls.map(describeCall).join('; ')}`,
    detail: storeHint ? undefined : `if the store is only slow, raise ${spellOption('timeout')}`,
  }),
  'put-resolves': () => 'put resolves, as if the object were whole',
  'not-atomic'({ hadOld, shown, storeHint }): Words {
    const { problem, detail } = wordsFor({ ...shown, storeHint }, STORE_WORDING);
    const what = hadOld ? 'neither the old object nor none' : 'an object that was never whole';
    return { problem: `the key shows ${what}: ${problem}`, detail };
  },
  'holds-object': ({ held, size, when }) => ({
    problem: `it holds ${Math.round(held / 2 ** 20)} MiB in memory ${HOLDINGS[when][0]} of ${bytes(size)}`,
    advice: HOLDINGS[when][1],
  }),
  'store-leak': ({ ending, leak }) => `${ENDINGS[ending]}, it leaks: ${describeLeak(leak)}`,
} satisfies Partial<Wording>;

export const STORE_WORDING: Partial<Wording> = SENTENCES;

export function storeWordsFor(finding: Finding): Words {
  const { storePhase: phase, storeHint: hint } = finding;
  const words = wordsFor(finding, STORE_WORDING);
  const isCommon = hint === 'bare-pipe' || hint === 'no-listener';
  const advice = isCommon ? describeHint({ ...finding, hint }) : hint && HINTS[hint];
  // A put that resolves too early would do so in any phase.
  const start = phase && finding.code !== 'early-put' ? `${describePhase(phase)}, ` : '';
  return { ...words, problem: start + words.problem, advice: advice ?? words.advice };
}

function describePhase(phase: StorePhase): string {
  switch (phase.code) {
    case 'size':
      return `at a size of ${bytes(phase.size)}${PACINGS[phase.pacing]}`;
    case 'past-the-end':
      return 'with a range that runs past the end';
    case 'empty-range':
      return 'where no bytes or an error would be right';
    case 'overwrite':
      return `over an object of ${bytes(phase.oldSize)}`;
    case 'uploads':
    case 'downloads':
      return `with ${phase.count} ${phase.code} at once`;
    case 'reader':
      return `with ${{ ...READER_WORDS, ...OWN_READERS }[phase.reader]}`;
    case 'break':
      return `when ${describeBreak(phase.source)}`;
    case 'retry':
      return `in a retry after ${describeBreak(phase.source)}`;
    case 'short':
      return `when the source ends after ${formatNumber(phase.length)} of ${bytes(phase.size)}`;
  }
}

function describeBreak({ how, offset, size, make }: SourceBreak): string {
  const source = make === 'legacy' ? 'a source with no closed or errored' : 'the source';
  const verb = how === 'fails' ? 'fails' : 'closes with no error';
  return `${source} ${verb} after ${formatNumber(offset)} of ${bytes(size)}`;
}

function describeGet({ size, range, header }: GetCall): string {
  const span = range && `the range from ${formatNumber(range.start)} to ${formatNumber(range.end)}`;
  const part = header ? `Range: ${header}` : span;
  return `get of ${part ? `${part} in ` : ''}${bytes(size)}`;
}

function describeCall(call: OpenCall): string {
  if (call.name === 'put') {
    const { size, taken, hasEnded } = call;
    const share = taken === size ? 'all' : `${formatNumber(taken)} of`;
    return `put had read ${share} ${bytes(size)}${hasEnded ? ' and the end' : ''}, and never settled`;
  }
  if (call.name !== 'get') return `${call.name} never settled`;
  return call.received === undefined
    ? `${describeGet(call.get)} never resolved`
    : `${describeGet(call.get)} had given ${bytes(call.received)}, and never ended`;
}

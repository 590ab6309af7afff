// The lines to paste: the server of one scenario, the download, and the verdict on it.
import { quote } from '../../../options/show';
import {
  block,
  type Code,
  moduleFor,
  SETTLE,
  Unwritable,
  type Vocabulary,
} from '../../lines/module';
import type { Finding } from '../../model/finding';
import type { Failing } from '../../search/check';
import { printReading } from '../../store/reading';
import { BUSY, CHANGED } from './answer';
import { MAY_DROP } from './checks/resumes';
import { FILE_NAME, MIMICRY, modifiedOf } from './content';
import { changesContent, type Scenario, scenarioOf } from './scenario';
import type { ClientSubject } from './subject';
import { chunkSizeFor, EXTRAS } from './wire';

/** The lines hold the content in memory. */
const MAX_SIZE = 2 ** 29;
/** Time for a client to read what came before a reset. */
const READING_MS = 50;

const VOCABULARY: Vocabulary = {
  imports: {
    fs: ['mkdtempSync', 'readFileSync', 'rmSync'],
    http: ['createServer', 'STATUS_CODES'],
    os: ['tmpdir'],
    zlib: ['brotliCompressSync', 'deflateSync', 'gzipSync'],
  },
  names: { yourClient: 'the function that you gave checkDownloadClient' },
};

const ENCODERS = { gzip: 'gzipSync', deflate: 'deflateSync', br: 'brotliCompressSync' };
const MOVES: Partial<Record<string, string>> = {
  earlier: 'start >>= 1',
  later: 'start = (start + end) >> 1',
  less: 'end = (start + end) >> 1',
};

export function clientLines({
  check,
  subject,
  plan,
  finding,
}: Failing<ClientSubject>): string | undefined {
  const scenario = scenarioOf(plan);
  const { sizes, mimics, cut } = scenario;
  const [size] = sizes;
  const { usesRanges } = subject.facts;
  const content = mimics
    ? `Buffer.alloc(${size}, ${quote(MIMICRY)}, 'latin1')`
    : `randomBytes(${size})`;
  const countsAgain = finding.code === 'client-asks-again';
  const write = (): Code => {
    if (size > MAX_SIZE || scenario.hasSlowDisk) throw new Unwritable();
    const verdict = printVerdict(scenario, finding, check.name === 'interruption');
    return [
      `const data = ${content};`,
      changesContent(scenario) && `const newData = ${content};`,
      'let output = [];',
      cut && 'let cuts = 0;',
      isOddOnce(scenario) && 'let requestsAfterCut = 0;',
      countsAgain && 'let [has, asksAgain] = [0, false];',
      block(
        'const server = createServer(async ({ method, headers, socket }, { shouldKeepAlive }) =>',
        [
          printAnswer(scenario, countsAgain, !!cut || usesRanges),
          printWire(scenario),
          printSending(scenario, countsAgain),
        ],
        ');',
      ),
      "await once(server.listen(0, '127.0.0.1').unref(), 'listening');",
      'const folder = mkdtempSync(`${tmpdir()}/download-`);',
      printDownload(scenario, subject.facts),
      block(
        'try',
        [
          sizes.length > 1
            ? block(`for (let round = 0; round < ${sizes.length}; round++)`, verdict)
            : verdict,
          finding.kind === 'escape' && SETTLE,
        ],
        ' finally {',
      ),
      '  server.close().closeAllConnections();',
      '  rmSync(folder, { recursive: true, force: true });',
      '}',
    ];
  };
  return moduleFor(finding, write, VOCABULARY);
}

function isOddOnce({ afterCut }: Scenario): boolean {
  return afterCut === 'busy' || !!MOVES[afterCut ?? ''];
}

/** Declares `status`, `body` and `fields`. */
function printAnswer(scenario: Scenario, countsAgain: boolean, hasRanges: boolean): Code {
  const { afterCut = '', coding } = scenario;
  const version = (number: number, data: string): string =>
    `[${data}, '"v${number}"', '${modifiedOf(number)}']`;
  const changes = changesContent(scenario);
  const isOdd = 'requestsAfterCut === 1';
  const conditions = "['if-range', 'if-match', 'if-unmodified-since']";
  const refuse = (when: string, status: number, text: string): string =>
    `if (${when}) [status, body, fields] = [${status}, Buffer.from(${quote(text)}), []];`;
  return [
    isOddOnce(scenario) && 'if (cuts > 0) requestsAfterCut++;',
    `const [content, etag, modified] = ${changes ? `cuts > 0 ? ${version(2, 'newData')} : ` : ''}${version(1, 'data')};`,
    'let [status, body] = [200, content];',
    "let fields = ['Content-Type: application/octet-stream', 'Accept-Ranges: bytes', `ETag: ${etag}`, `Last-Modified: ${modified}`];",
    hasRanges &&
      (changes || coding) &&
      `const isCurrent = ${conditions}.every((name) => [undefined, etag, modified].includes(headers[name]));`,
    hasRanges && 'const [, first, last] = /^bytes=(\\d+)-(\\d*)$/.exec(headers.range) ?? [];',
    hasRanges &&
      block(
        `if (first < content.length${changes || coding ? ' && isCurrent' : ''}${afterCut === 'ignores' ? ' && cuts === 0' : ''})`,
        [
          'let [start, end] = [Number(first), Math.min(Number(last || Infinity) + 1, content.length)];',
          MOVES[afterCut] && `if (${isOdd}) ${MOVES[afterCut]};`,
          '[status, body] = [206, content.subarray(start, end)];',
          'fields.push(`Content-Range: bytes ${start}-${end - 1}/${content.length}`);',
        ],
      ),
    countsAgain &&
      'asksAgain ||= Number(first ?? 0) < Math.max(has, Buffer.concat(output).length);',
    coding &&
      block(`if (!headers.range && headers['accept-encoding']?.includes('${coding}'))`, [
        `body = ${ENCODERS[coding]}(body);`,
        `fields.splice(2, 1, 'ETag: "v1-${coding}"', 'Content-Encoding: ${coding}');`,
      ]),
    afterCut === 'busy' && refuse(isOdd, 503, BUSY),
    afterCut === 'refuses' && refuse("!isCurrent && !headers['if-range']", 412, CHANGED),
  ];
}

/** Declares `head` and `wire`. */
function printWire({ sizes, framing, closes, hasExtras }: Scenario): Code {
  const { interim = '', extension = '', trailer = '' } = hasExtras ? EXTRAS : {};
  const length = {
    chunked: ", 'Transfer-Encoding: chunked'",
    eof: '',
    length: ', `Content-Length: ${body.length}`',
  };
  const chunk = chunkSizeFor(sizes[0]);
  return [
    `fields.push('Connection: ${closes ? 'close' : 'keep-alive'}'${length[framing ?? 'length']});`,
    `const head = ${interim && `${quote(interim)} + `}[\`HTTP/1.1 \${status} \${STATUS_CODES[status]}\`, ...fields, '\\r\\n'].join('\\r\\n');`,
    framing === 'chunked'
      ? [
          'const parts = [];',
          block(`for (let at = 0; at < body.length; at += ${chunk})`, [
            `const chunk = body.subarray(at, at + ${chunk});`,
            `parts.push(chunk.length.toString(16), ${quote(`${extension}\r\n`)}, chunk, '\\r\\n');`,
          ]),
          `parts.push(${quote(`0\r\n${trailer}\r\n`)});`,
        ]
      : 'const parts = [body];',
    "let wire = Buffer.concat([head, ...(method === 'HEAD' ? [] : parts)].map((part) => Buffer.from(part)));",
  ];
}

function printSending({ packets, splitsHead, cut, closes }: Scenario, countsAgain: boolean): Code {
  const isEven = packets.length > 8 && packets.every((length) => length === packets[0]);
  const lengths = packets.map((length, at) =>
    at > 0 || splitsHead ? length : `head.length + ${length}`,
  );
  const list = isEven
    ? `${lengths[0]}, ...Array(${packets.length - 1}).fill(${packets[0]})`
    : lengths.join(', ');
  const sent =
    cut?.after === undefined ? '-5' : `head.length + Math.min(${cut.after}, body.length - 1)`;
  const breakOff = {
    fin: 'socket.end();',
    reset: 'socket.resetAndDestroy();',
    drop: [`await setTimeout(${READING_MS});`, 'socket.resetAndDestroy();'],
  };
  return [
    'socket.unref();',
    packets.length > 0 &&
      block(`for (const length of [${list}])`, [
        'if (length >= wire.length) break;',
        'socket.write(wire.subarray(0, length));',
        'wire = wire.subarray(length);',
        'await setImmediate().then(setImmediate);',
      ]),
    cut &&
      block(`if (cuts < ${cut.times} && method === 'GET')`, [
        'cuts++;',
        countsAgain && `has = Number(first ?? 0) + ${cut.after} - ${MAY_DROP};`,
        `await new Promise((written) => socket.write(wire.subarray(0, ${sent}), written));`,
        breakOff[cut.by],
        'return;',
      ]),
    closes ? 'socket.end(wire);' : "socket[shouldKeepAlive ? 'write' : 'end'](wire);",
  ];
}

/** Declares `download`, which fills `output`. */
function printDownload({ reading, sizes }: Scenario, facts: ClientSubject['facts']): Code {
  const { form = 'stream', result } = facts;
  const canPipe = result?.outputMake === 'node' && reading.reader === 'piping';
  const stream = result && { ...result, readers: canPipe ? (['piping'] as const) : [] };
  const taking = {
    file: 'output.push(readFileSync(file));',
    whole: 'output.push(Buffer.from(await new Response(result).arrayBuffer()));',
    stream: [
      'assert.ok(!((result.status ?? result.statusCode) >= 300));',
      printReading(reading, sizes[0], stream),
    ],
  };
  return block('async function download()', [
    `const url = \`http://127.0.0.1:\${server.address().port}/${FILE_NAME}\`;`,
    `const file = \`\${folder}/${FILE_NAME}\`;`,
    sizes.length > 1 && ['output = [];', 'rmSync(file, { force: true });'],
    `${form === 'file' ? '' : 'const result = '}await yourClient(url, { file });`,
    taking[form],
  ]);
}

function printVerdict(scenario: Scenario, { code }: Finding, mayFail: boolean): Code {
  if (code === 'client-asks-again') {
    return ['await download();', "assert.ok(!asksAgain, 'it asks for bytes that it has');"];
  }
  if (!mayFail) {
    return [
      'await download();',
      "assert.ok(Buffer.concat(output).equals(data), 'other bytes came');",
    ];
  }
  const versions = changesContent(scenario) ? '[data, newData].some(isRight)' : 'isRight(data)';
  return [
    'const hasFailed = await download().then(() => false, () => true);',
    'const got = Buffer.concat(output);',
    'const isRight = (content) => got.equals(hasFailed ? content.subarray(0, got.length) : content);',
    `assert.ok(${versions}, 'other bytes came');`,
  ];
}

// The parts that the lines to paste for routes and clients have in common.
import { quote } from '../../options/show';
import { block, type Code, moduleFor, SETTLE, Unwritable, type Vocabulary } from '../lines/module';
import type { Finding } from '../model/finding';
import type { HandlerKind } from './serving/served';
import type { RequestOptions } from './site';

const VOCABULARY: Vocabulary = {
  imports: {
    crypto: ['pbkdf2', 'randomBytes'],
    fs: [
      'mkdtempSync',
      'readdirSync',
      'readFileSync',
      'ReadStream',
      'rmSync',
      'statSync',
      'writeFileSync',
    ],
    http: ['createServer', 'request'],
    net: ['connect'],
    os: ['tmpdir'],
    path: ['join'],
    zlib: ['brotliDecompressSync', 'gunzipSync', 'gzipSync'],
  },
  names: {
    makeHandler: 'your function that gives the handler',
    readBack: 'your option',
    ownHeaders: 'your option headers, as an object',
  },
};

/** Long enough for a route to do all that it can with what it was given. */
export const IDLE = SETTLE;

export const FOLDER = [
  "const folder = mkdtempSync(join(tmpdir(), 'route-'));",
  "process.on('exit', () => rmSync(folder, { recursive: true, force: true }));",
];

export const SLOW_DISK = [
  '// File operations wait for these, as on a slow disk.',
  "for (let n = 0; n < 4; n++) pbkdf2('', '', 100_000, 32, 'sha256', () => {});",
];

/** Declares `response`, which is the server's end of the latest request. */
export const WATCH_RESPONSE = [
  'let response;',
  "server.prependListener('request', (_, res) => (response = res));",
];

/** The lines hold their data in memory. */
export const MAX_BYTES = 2 ** 29;

const LEAST_HANG_MS = 1000;
const REPEATS = 10;

/** Undefined if a part cannot be written. An open server would keep a hang from ending, so it fails. */
export function httpModuleFor(finding: Finding, write: () => Code): string | undefined {
  const hangs = finding.kind === 'stuck' || finding.code === 'http-short-of-length';
  const ms = LEAST_HANG_MS + (finding.code === 'http-hang' ? finding.ms : 0);
  const watch = `setTimeout(${ms}, 0, { ref: false }).then(() => assert.fail('it hangs'));`;
  return moduleFor({ ...finding, kind: 'conduct' }, () => [hangs && watch, write()], VOCABULARY);
}

/** Declares `server` and `url`. `argument` is what the handler is made with. */
export function serving(
  kind: HandlerKind | undefined,
  argument: string,
  path: string,
  isProvoked = false,
): Code {
  if (!kind) throw new Unwritable();
  const made = `await makeHandler(${argument})`;
  return [
    kind === 'server' && `const server = ${made};`,
    kind === 'listener' && `const server = createServer(${made});`,
    kind === 'fetch' && [`const app = ${made};`, fetchServer(isProvoked)],
    "await once(server.listen(0, '127.0.0.1'), 'listening');",
    `const url = 'http://127.0.0.1:' + server.address().port + ${quote(path)};`,
  ];
}

export const CLOSING = 'server.close().closeAllConnections();';

/** A rejection is answered with 500 if the client has left, or if a source was made to fail. */
const fetchServer = (isProvoked: boolean): Code =>
  block(
    'const server = createServer(async (req, res) =>',
    [
      'const left = new AbortController();',
      "res.on('close', () => res.writableFinished || left.abort());",
      'const body = /GET|HEAD/.test(req.method) ? null : ReadableStream.from(req.iterator({ destroyOnReturn: false }));',
      "const init = { method: req.method, headers: req.headers, body, duplex: 'half', signal: left.signal };",
      "const answer = await (async () => app.fetch(new Request('http://' + req.headers.host + req.url, init)))()",
      `  .catch(${isProvoked ? '() => FAILED' : '(error) => (req.socket.destroyed ? FAILED : Promise.reject(error))'});`.replace(
        'FAILED',
        'new Response(null, { status: 500 })',
      ),
      'res.writeHead(answer.status, [...answer.headers].flat());',
      "if (req.method === 'HEAD' || !answer.body) return res.end(), answer.body?.cancel();",
      'await pipeline(Readable.fromWeb(answer.body), res).catch(() => {});',
    ],
    ');',
  );

/** An object literal of headers. The caller's are not printed, since they may hold a secret. */
export function headersOf(
  { headers }: RequestOptions,
  own: readonly (string | false | undefined)[],
): string {
  const fields = [Object.keys(headers).length > 0 && '...ownHeaders', ...own].filter(Boolean);
  return fields.length > 0 ? `{ ${fields.join(', ')} }` : '{}';
}

/** Repeats `steps`, and counts the descriptors of the process. A first round fills any pool. */
export function countingDescriptors(finding: Finding, steps: Code): Code {
  const kind = finding.code === 'http-leak' ? finding.leak.kind : 'file';
  if (kind !== 'file' && kind !== 'socket' && kind !== 'server') throw new Unwritable();
  return [
    'const counts = [];',
    block(`for (let round = 0; round <= ${REPEATS}; round++)`, [
      steps,
      "counts.push(readdirSync('/dev/fd').length);",
    ]),
    `assert.ok(counts.at(-1) - counts[0] < ${REPEATS / 2}, 'it leaks: open descriptors ' + counts);`,
  ];
}

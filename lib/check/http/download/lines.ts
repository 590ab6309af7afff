// Lines that show the failure of a download route with node:http and node:net alone.
import { formatContentRange, parseRange } from '../../../net/ranges';
import { quote } from '../../../options/show';
import { block, type Code, Unwritable } from '../../lines/module';
import type { Plan } from '../../model/plan';
import type { Failing } from '../../search/check';
import {
  CLOSING,
  countingDescriptors,
  headersOf,
  httpModuleFor,
  IDLE,
  MAX_BYTES,
  serving,
  SLOW_DISK,
  WATCH_RESPONSE,
} from '../lines';
import { CONDITIONS, OTHER, rangeOf } from './checks/ranges';
import { declareData, formsOf } from './lines-data';
import type { DownloadSubject } from './subject';
import { has } from './traits';
import { encodingOf } from './visit';

type Case = Failing<DownloadSubject>;

const UNTIL_SOURCE_RESTS =
  'for (let before; given !== before; await setTimeout(300)) before = given;';

export function downloadLines(failing: Case): string | undefined {
  const { subject, plan, finding } = failing;
  return httpModuleFor(finding, () => {
    if (plan.sizes[0] > MAX_BYTES) throw new Unwritable();
    const steps = stepsOf(failing);
    return [
      declareData(subject, plan),
      serving(subject.kind, 'data', subject.path, has(plan, 'fails') || has(plan, 'closes')),
      declareClient(failing, [steps].flat(9).join()),
      steps,
      finding.kind === 'escape' && IDLE,
      CLOSING,
      formsOf(subject).has('url') && 'upstream.close().closeAllConnections();',
    ];
  });
}

function stepsOf(failing: Case): Code {
  const { finding, plan } = failing;
  const steps = exchangeOf(failing);
  const isFileOpen = finding.code === 'download-not-released' && finding.form === 'file';
  if (finding.code === 'http-leak' || isFileOpen)
    return countingDescriptors(finding, [steps, IDLE]);
  if (finding.code === 'download-not-released') {
    return [steps, 'await setTimeout(500);', "assert.equal(open, 0, 'its source stays open');"];
  }
  if (finding.code === 'http-hang' && finding.awaited.on === 'end') {
    return [WATCH_RESPONSE, steps, 'await finished(response);'];
  }
  const next = ['hold = undefined;', 'await expectBytes(await answerTo(ask()), 200, bytes);'];
  return [steps, finding.phase && next.slice(has(plan, 'stalled') ? 1 : 0)];
}

function exchangeOf(failing: Case): Code {
  const { check, plan, finding } = failing;
  const judges = check.name !== 'leaks';
  if (has(plan, 'leaves')) return leaving(failing);
  if (has(plan, 'fails') || has(plan, 'closes')) {
    return [
      `hold = () => ${has(plan, 'sudden') ? 'true' : 'setTimeout(50, true)'};`,
      'const res = await answerTo(ask()).catch(() => {});',
      'const body = res && (await buffer(res).catch(() => {}));',
      judges && [
        "const isMet = res?.headers['content-length'] && body?.equals(bytes);",
        "assert.ok(!body || res.statusCode >= 300 || isMet, 'it ends the response cleanly');",
      ],
    ];
  }
  if (check.name === 'backpressure' && finding.code === 'download-drains') {
    return [
      WATCH_RESPONSE,
      'await answerTo(ask());',
      UNTIL_SOURCE_RESTS,
      "assert.ok(Math.max(given, response.writableLength) < 0.8 * bytes.length, 'it drains its source');",
    ];
  }
  const [validating, fields] = conditionOf(plan);
  const range = rangeOf(plan);
  const own = [range && `range: '${range}'`, fields].filter(Boolean).join(', ');
  const asking = `ask(${own && `{ ${own} }`})`;
  if (finding.code === 'download-beyond-length') return [validating, onTheWire(failing, own)];
  if (has(plan, 'head')) return heading(judges);
  if (!judges) return [validating, `await buffer(await answerTo(${asking}));`];
  if (own) return [validating, `const res = await answerTo(${asking});`, judging(plan, range)];
  const isSlow = has(plan, 'stalled') || has(plan, 'sleepy');
  if (!isSlow) return 'await expectBytes(await answerTo(ask()), 200, bytes);';
  return [
    `const answers = await Promise.all([ask()${has(plan, 'pair') ? ', ask()' : ''}].map(answerTo));`,
    UNTIL_SOURCE_RESTS,
    'await Promise.all(answers.map((res) => expectBytes(res, 200, bytes)));',
  ];
}

function leaving({ plan, subject }: Case): Code {
  const isStalled = has(plan, 'stalled');
  const isSilent = subject.form === 'url' && plan.count === 0;
  return [
    "const req = ask().on('response', (res) => res.on('error', () => {})" +
      (isStalled ? ');' : '.resume());'),
    !isStalled &&
      `hold = async () => { ${isSilent ? 'await new Promise(() => {});' : 'do await setTimeout(50); while (!req.destroyed);'} };`,
    has(plan, 'slow') && SLOW_DISK,
    has(plan, 'sudden') ? "await once(req, 'finish');" : IDLE,
    has(plan, 'reset') && 'req.socket.resetAndDestroy();',
    'req.destroy();',
  ];
}

function heading(judges: boolean): Code {
  return [
    judges && ['const whole = await answerTo(ask());', 'const { length } = await buffer(whole);'],
    "const res = await answerTo(ask({}, 'HEAD'));",
    'await buffer(res);',
    judges && [
      "assert.ok([whole.statusCode, 404, 405, 501].includes(res.statusCode), 'HEAD does not agree with GET');",
      "if (res.statusCode < 300) assert.equal(Number(res.headers['content-length'] ?? length), length, 'HEAD does not agree with GET');",
    ],
  ];
}

/** The lines that learn a validator, and the header that sends it or another. */
function conditionOf(plan: Plan): [Code, string | undefined] {
  const condition = CONDITIONS.find((name) => has(plan, name));
  const learning = [
    'const plain = await answerTo(ask());',
    'await buffer(plain);',
    "const { etag, 'last-modified': date } = plain.headers;",
  ];
  const fields = {
    current: "'if-range': etag?.[0] === '\"' ? etag : date",
    stale: `'if-range': etag?.[0] === '"' ? '${OTHER.etag}' : '${OTHER.date}'`,
    unchanged: "[etag ? 'if-none-match' : 'if-modified-since']: etag ?? date",
    changed: `'if-none-match': '${OTHER.etag}'`,
  };
  return [condition && condition !== 'changed' && learning, condition && fields[condition]];
}

function judging(plan: Plan, range: string | undefined): Code {
  const [size] = plan.sizes;
  const whole = 'await expectBytes(res, 200, bytes);';
  const ranges = has(plan, 'stale') ? undefined : parseRange(range ?? '', size);
  if (has(plan, 'unchanged')) return `if (res.statusCode !== 304) ${whole}`;
  if (!ranges) return whole;
  const part = ranges.at(0);
  const contentRange = formatContentRange(part, size);
  return [
    `if (res.statusCode === 200) ${whole}`,
    block(
      'else',
      part
        ? [
            `assert.equal(res.headers['content-range'], '${contentRange}', 'it answers another range');`,
            `await expectBytes(res, 206, bytes.subarray(${part.start}, ${part.end}));`,
          ]
        : [
            "assert.equal(res.resume().statusCode, 416, 'it answers ' + res.statusCode);",
            `assert.equal(res.headers['content-range'] ?? '${contentRange}', '${contentRange}');`,
          ],
    ),
  ];
}

/** Node's client shows nothing of the bytes that come after a response. */
function onTheWire({ subject, plan }: Case, own: string): Code {
  const headers = headersOf(subject.options, [
    encodingField(plan),
    own,
    "host: 'localhost'",
    "connection: 'close'",
  ]);
  const line = `${has(plan, 'head') ? 'HEAD' : 'GET'} ${encodeURI(subject.path).replaceAll('%25', '%')} HTTP/1.1`;
  return [
    "const socket = connect(server.address().port, '127.0.0.1');",
    `const fields = Object.entries(${headers}).map((field) => field.join(': '));`,
    `socket.write([${quote(line)}, ...fields, '', ''].join('\\r\\n'));`,
    "const wire = (await buffer(socket)).toString('latin1');",
    "const [head] = wire.split('\\r\\n\\r\\n', 1);",
    `const length = ${has(plan, 'head') ? '0' : 'Number(/^content-length: *(\\d+)/im.exec(head)?.[1] ?? Infinity)'};`,
    "assert.ok(wire.length - head.length - 4 <= length, 'it sends bytes after its response');",
  ];
}

function encodingField(plan: Plan): string {
  return `'accept-encoding': '${encodingOf(plan)['accept-encoding'] ?? 'identity'}'`;
}

/** Declares those that `steps` call. */
function declareClient({ subject, plan }: Case, steps: string): Code {
  const headers = headersOf(subject.options, [encodingField(plan), '...more']);
  return [
    steps.includes('ask(') &&
      `const ask = (more, method) => request(url, { method, headers: ${headers} }).on('error', () => {}).end();`,
    steps.includes('answerTo') &&
      "const answerTo = async (req) => (await once(req, 'response'))[0];",
    steps.includes('expectBytes') &&
      block('async function expectBytes(res, status, expected)', [
        "assert.equal(res.statusCode === 204 ? 200 : res.statusCode, status, 'it answers ' + res.statusCode);",
        "const decode = { gzip: gunzipSync, br: brotliDecompressSync }[res.headers['content-encoding']];",
        'const body = await buffer(res);',
        "assert.ok((decode && body.length ? decode(body) : body).equals(expected), 'the body is wrong');",
      ]),
  ];
}

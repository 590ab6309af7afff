// Lines that make the `data` of a download route, in the forms that the route has asked for.
import { formatContentRange, parseRange } from '../../../net/ranges';
import { CHUNK_SIZE } from '../../../sources/recipe';
import { block, type Code, Unwritable } from '../../lines/module';
import type { Plan } from '../../model/plan';
import type { Form } from '../fault';
import { FOLDER } from '../lines';
import { CONDITIONS, rangeOf } from './checks/ranges';
import { FILE_NAME } from './data';
import type { DownloadSubject } from './subject';
import { has } from './traits';
import { supplyOf } from './visit';

const FAILURE = "new Error('the source failed')";

/** Whether the lines declare `hold`, which the sources obey from the plan's `count` on. */
function isHeld(plan: Plan): boolean {
  return (
    (has(plan, 'leaves') && !has(plan, 'stalled')) || has(plan, 'fails') || has(plan, 'closes')
  );
}

/** A route that failed before it asked for any may need any, once it is mended. */
export function formsOf({ asked }: DownloadSubject): ReadonlySet<Form> {
  return asked.size > 0 ? asked : new Set(['stream', 'webStream', 'file', 'url']);
}

/** Declares `bytes`, `data`, and the counts `given` and `open` of its sources. */
export function declareData(subject: DownloadSubject, plan: Plan): Code {
  const asked = formsOf(subject);
  const [size] = plan.sizes;
  return [
    `const bytes = randomBytes(${size});`,
    `const data = { size: ${size}, name: '${FILE_NAME}' };`,
    'let [given, open] = [0, 0];',
    isHeld(plan) && 'let hold;',
    [...asked].some((form) => form !== 'file') && declareSource(plan),
    asked.has('stream') &&
      block(
        'data.stream = () =>',
        [
          `const read = source((chunk) => stream.push(chunk), () => stream.push(null), () => stream.destroy(${has(plan, 'closes') ? '' : FAILURE}));`,
          `const stream = new Readable({ read, highWaterMark: ${CHUNK_SIZE} });`,
          "return open++, stream.on('close', () => open--);",
        ],
        ';',
      ),
    asked.has('webStream') &&
      block(
        'data.webStream = () =>',
        [
          'let pull, isOpen;',
          'const close = () => void (isOpen && ((isOpen = false), open--));',
          'const start = (out) => ((isOpen = ++open), source((chunk) => isOpen && out.enqueue(chunk),',
          `  () => close(isOpen && out.close()), () => close(out.error(${FAILURE}))));`,
          'return new ReadableStream({ pull: (out) => (pull ??= start(out))(), cancel: close }, { highWaterMark: 0 });',
        ],
        ';',
      ),
    asked.has('file') && declareFile(plan),
    asked.has('url') && declareUpstream(plan),
  ];
}

function declareSource(plan: Plan): Code {
  const { chunkSize = CHUNK_SIZE, isReady, endsAtOnce } = supplyOf(plan);
  const { count = 0 } = plan;
  const stop =
    isHeld(plan) && count > 0
      ? `Math.min(at + ${chunkSize}, at < ${count} ? ${count} : Infinity)`
      : `at + ${chunkSize}`;
  return block(
    'const source = (push, end, fail, at = 0) => async () =>',
    [
      !isReady && 'await setImmediate();',
      isHeld(plan) && `if (hold && at >= ${count} && (await hold())) return fail();`,
      `const chunk = Buffer.from(bytes.subarray(at, (at = ${stop})));`,
      'given += chunk.length;',
      'if (chunk.length > 0) push(chunk);',
      `if (${endsAtOnce ? 'at >= bytes.length' : 'chunk.length === 0'}) end();`,
    ],
    ';',
  );
}

function declareFile(plan: Plan): Code {
  const read = '_read.call(this, size)';
  return [
    FOLDER,
    'Object.assign(data, { folder, file: join(folder, data.name) });',
    'writeFileSync(data.file, bytes);',
    (isHeld(plan) || plan.sizes[0] > 2 ** 24) && [
      'const { _read } = ReadStream.prototype;',
      block(
        'ReadStream.prototype._read = async function (size)',
        [
          isHeld(plan) &&
            `if (hold && this.bytesRead >= ${plan.count ?? 0} && (await hold())) return this.destroy(${FAILURE});`,
          `if (!this.destroyed) (given = this.bytesRead), ${read};`,
        ],
        ';',
      ),
    ],
  ];
}

function declareUpstream(plan: Plan): Code {
  if (CONDITIONS.some((name) => has(plan, name))) throw new Unwritable();
  const [size] = plan.sizes;
  const ranges = parseRange(rangeOf(plan) ?? '', size);
  const part = ranges?.at(0);
  const partial = `res.writeHead(${part ? 206 : 416}, { 'content-range': '${formatContentRange(part, size)}' }).end(bytes.subarray(${part?.start ?? 0}, ${part?.end ?? 0}))`;
  const fail = has(plan, 'closes') ? 'destroy' : 'resetAndDestroy';
  return [
    block(
      'const upstream = createServer(async (req, res) =>',
      [
        "open++, res.on('close', () => open--).setHeader('content-type', 'text/plain');",
        ranges && `if (req.headers.range) return ${partial};`,
        has(plan, 'packed') &&
          "if (/gzip/.test(req.headers['accept-encoding'])) return res.setHeader('content-encoding', 'gzip').end(gzipSync(bytes));",
        !has(plan, 'chunked') && "res.setHeader('content-length', bytes.length);",
        has(plan, 'headed') && 'res.flushHeaders();',
        `const pull = source((chunk) => res.write(chunk), () => res.end(), () => req.socket.${fail}());`,
        "while (!res.writableEnded && !req.socket.destroyed) await (res.writableNeedDrain ? once(res, 'drain') : pull());",
      ],
      ');',
    ),
    "await once(upstream.listen(0, '127.0.0.1'), 'listening');",
    "data.url = 'http://127.0.0.1:' + upstream.address().port;",
  ];
}

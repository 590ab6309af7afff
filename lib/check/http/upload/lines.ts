// Lines that show the failure of an upload route with node:http alone.
import { quote } from '../../../options/show';
import { block, type Code, LIVE_BYTES, Unwritable } from '../../lines/module';
import { lengthOf, type Plan } from '../../model/plan';
import type { Failing } from '../../search/check';
import {
  CLOSING,
  countingDescriptors,
  FOLDER,
  headersOf,
  httpModuleFor,
  IDLE,
  MAX_BYTES,
  serving,
  SLOW_DISK,
  WATCH_RESPONSE,
} from '../lines';
import { lookalike } from '../wire/form';
import { HELD_SHARE } from './checks/memory';
import type { UploadSubject } from './subject';
import { has } from './traits';
import { fileNameOf } from './visit';

type Case = Failing<UploadSubject>;

export function uploadLines(failing: Case): string | undefined {
  const { subject, plan, finding } = failing;
  const { kind, options } = subject;
  return httpModuleFor(finding, () => {
    if (lengthOf(plan) > MAX_BYTES || subject.isSecure) throw new Unwritable();
    const steps = stepsOf(failing);
    const path = options.path && quote(options.path);
    const made = 'await makeHandler({ folder })';
    return [
      FOLDER,
      kind === 'url'
        ? `const url = new URL(${path ? `${path}, ` : ''}${made});`
        : serving(kind, '{ folder }', options.path ?? '/'),
      declareBegin(failing),
      declareChecks(subject, [steps].flat(9).join()),
      steps,
      finding.kind === 'escape' && IDLE,
      kind !== 'url' && CLOSING,
    ];
  });
}

function stepsOf(failing: Case): Code {
  const { check, plan, finding } = failing;
  const isBrokenOff = has(plan, 'leaves') || has(plan, 'short');
  if (finding.code === 'http-leak') {
    const sending = plan.sizes.map(
      (size) => `await send(begin(randomBytes(${size}))).answer.catch(() => {});`,
    );
    return countingDescriptors(finding, isBrokenOff ? breakingOff(failing) : [sending, IDLE]);
  }
  if (isBrokenOff) return [breakingOff(failing), afterBreakingOff(failing)];
  if (check.name === 'memory') return inMemory(plan);
  if (plan.sizes.length === 1) return inPieces(failing);
  const files = `[${plan.sizes.join(', ')}].map((size) => randomBytes(size))`;
  if (has(plan, 'kept'))
    return `for (const file of ${files}) await expectSaved(send(begin(file)));`;
  return [
    `const uploads = ${files}.map((file) => begin(file));`,
    block('for (let round = 0; round < 4; round++)', [
      'for (const { req, body, file } of uploads) {',
      '  const piece = Math.floor(file.length / 5);',
      '  req.write(body.subarray(round * piece, (round + 1) * piece));',
      !has(plan, 'together') && '  await setTimeout(10);',
      '}',
      has(plan, 'together') && 'await setTimeout(10);',
    ]),
    'const end = (upload) => send(upload, 4 * Math.floor(upload.file.length / 5));',
    has(plan, 'together')
      ? 'await Promise.all(uploads.map(end).map(expectSaved));'
      : 'for (const upload of uploads) await expectSaved(end(upload));',
  ];
}

function inPieces({ plan, finding }: Case): Code {
  const { sizes, count = 0, linkSizes } = plan;
  const file = has(plan, 'lookalike')
    ? `Buffer.from(${quote(lookalike(count).toString())})`
    : `randomBytes(${sizes[0]})`;
  const isSlow = has(plan, 'slow') || finding.code === 'upload-answered-early';
  const [first = 0, ...rest] = linkSizes ?? [];
  const isEven = rest.length > 8 && rest.every((piece) => piece === rest[0]);
  const pieces = isEven
    ? `${first}, ...Array(${rest.length}).fill(${rest[0]})`
    : linkSizes?.join(', ');
  return [
    `const upload = begin(${file});`,
    has(plan, 'expect') && "await Promise.race([once(upload.req, 'continue'), setTimeout(200)]);",
    has(plan, 'late') && IDLE,
    linkSizes && [
      'let at = 0;',
      block(`for (const piece of [${pieces}])`, [
        'await new Promise((sent) => upload.req.write(upload.body.subarray(at, (at += piece)), sent));',
        has(plan, 'late') ? IDLE : 'await setTimeout(2).then(setImmediate);',
      ]),
    ],
    isSlow && SLOW_DISK,
    `await expectSaved(send(upload${linkSizes ? ', at' : ''}));`,
  ];
}

function breakingOff({ plan, finding, subject }: Case): Code {
  const { sizes, count = 0 } = plan;
  const isWatched = finding.code === 'upload-accepts-short' && subject.kind !== 'url';
  const start = [
    isWatched && WATCH_RESPONSE,
    `const { req, body, answer } = begin(randomBytes(${sizes[0]})${has(plan, 'short') ? `, ${count}` : ''});`,
  ];
  if (has(plan, 'short')) return [start, 'req.end(body);', 'await answer.catch(() => {});', IDLE];
  const isWhole = count >= subject.lengthOf(sizes[0]);
  const write = isWhole ? 'req.end(body, sent)' : `req.write(body.subarray(0, ${count}), sent)`;
  return [
    start,
    has(plan, 'slow') && SLOW_DISK,
    `await new Promise((sent) => ${write});`,
    has(plan, 'sudden') ? 'await setImmediate();' : IDLE,
    has(plan, 'reset') ? 'req.socket.resetAndDestroy();' : 'req.socket.end();',
    IDLE,
  ];
}

function afterBreakingOff({ finding, subject, plan }: Case): Code {
  if (finding.code === 'upload-accepts-short') {
    const status =
      subject.kind === 'url'
        ? '(await answer.catch(() => []))[0]?.statusCode'
        : '(response.writableEnded ? response.statusCode : undefined)';
    return `assert.notEqual(${status}, ${finding.status}, 'it answers a short body with a success');`;
  }
  if (finding.code === 'upload-half-file') {
    return [
      'await setTimeout(400);',
      `assert.ok(!saved().some(({ length }) => length === ${finding.saved}), 'it leaves a half file');`,
    ];
  }
  return (
    finding.phase &&
    `await expectSaved(send(begin(randomBytes(${subject.small || plan.sizes[0]}))));`
  );
}

function inMemory({ sizes: [size] }: Plan): Code {
  return [
    LIVE_BYTES,
    `const upload = begin(randomBytes(${size}));`,
    'const before = live();',
    `await new Promise((sent) => upload.req.write(upload.body.subarray(0, ${size - 1}), sent));`,
    IDLE,
    `assert.ok(live() - before < ${HELD_SHARE * size}, 'it holds the upload in memory');`,
    `await expectSaved(send(upload, ${size - 1}));`,
  ];
}

function declareBegin({ subject, plan }: Case): Code {
  const { options, isForm } = subject;
  const wrapping = subject.wrappingFor(plan);
  const [before, between] = wrapping.before.toString().split(fileNameOf(0)).map(quote);
  const parts = `[Buffer.from(${before} + \`file-\${count++}.bin\` + ${between}), file, Buffer.from(${quote(wrapping.after.toString())})]`;
  const headers = headersOf(options, [
    (isForm || !options.headers['content-type']) && `'content-type': '${wrapping.type}'`,
    has(plan, 'chunked') ? "'transfer-encoding': 'chunked'" : "'content-length': body.length",
    has(plan, 'expect') && "expect: '100-continue'",
  ]);
  const isShort = has(plan, 'short');
  return [
    isForm && 'let count = 10;',
    block(`function begin(file${isShort ? ', length' : ''})`, [
      `const body = ${isForm ? `Buffer.concat(${parts})` : 'file'}${isShort ? '.subarray(0, length)' : ''};`,
      `const req = request(url, { method: '${options.method}', headers: ${headers} });`,
      "const answer = once(req.on('error', () => {}), 'response');",
      "answer.then(([res]) => res.on('error', () => {}), () => {});",
      'req.flushHeaders();',
      'return { req, body, file, answer };',
    ]),
  ];
}

/** Declares those that `steps` call. */
function declareChecks({ options: { readBack } }: UploadSubject, steps: string): Code {
  const expects = steps.includes('expectSaved');
  return [
    steps.includes('send(') &&
      'const send = (upload, at = 0) => (upload.req.end(upload.body.subarray(at)), upload);',
    (steps.includes('saved()') || (expects && !readBack)) && [
      'const saved = () => readdirSync(folder, { recursive: true }).map((name) => join(folder, name))',
      '  .filter((path) => statSync(path).isFile()).map((path) => readFileSync(path));',
    ],
    expects &&
      block('async function expectSaved({ file, answer })', [
        'const [res] = await answer;',
        "assert.ok(res.statusCode < 304, 'it answers ' + res.statusCode);",
        readBack
          ? [
              'const text = await buffer(res);',
              'const response = new Response(text.length ? text : null, { status: res.statusCode, headers: res.headers });',
              "const result = await readBack(Object.defineProperty(response, 'url', { value: String(url) }), { folder });",
              'const bytes = Buffer.from(await new Response(result.body ?? result).arrayBuffer());',
              "assert.ok(bytes.equals(file), 'the file is not saved');",
            ]
          : [
              "assert.ok(saved().some((bytes) => bytes.equals(file)), 'the file is not saved');",
              'await buffer(res);',
            ],
      ]),
  ];
}

const { createRequire } = require('node:module');
const path = require('node:path');
const { pipeline } = require('node:stream/promises');
const t = require('tap');
const { eachMessage } = require('../support/http-messages');
const { ROOT, run } = require('../support/run');

const { damage, fixture, verify } = require(ROOT);
const { proxy } = require(path.join(ROOT, 'dist', 'net'));
const folder = path.join(ROOT, 'fixtures-free-examples', 'uploads');
const example = (name) => require(path.join(folder, name));
const MiB = 2 ** 20;

/** The `via` of an example: a proxy in which `meddle` sees each request and each response. */
const meddling = (t, meddle) => async (url) => {
  const stages = () => eachMessage(meddle);
  const wire = await proxy(url, { up: stages, down: stages });
  t.teardown(wire.close);
  return wire.url;
};

/** Damage that leaves a body of `length` bytes, which the head must then announce. */
function resized(message, length, fault) {
  message.head = message.head.replace(/(?<=^content-length: )\d+/im, length);
  return damage(fault);
}

const OUTPUTS = {
  put: [
    'fetch: 20971521 bytes verified',
    'http.request: 20971521 bytes verified',
    'download: 20971521 bytes verified',
    'range: 5242881 bytes verified',
  ],
  multipart: ['multipart: 20971521 bytes verified'],
  tus: ['cut: The cable was pulled', 'resumed at offset 10485764', 'tus: 20971521 bytes verified'],
  s3: ['PutObjectCommand: 20971521 bytes verified', 'Upload: 20971521 bytes verified'],
};

for (const [name, lines] of Object.entries(OUTPUTS)) {
  t.test(`${name}.js runs at the size that it is given, and exits`, async (t) => {
    const { status, stdout, output } = await run('node', [`${name}.js`, '20971521'], {
      cwd: folder,
    });
    t.equal(status, 0, 'status', { output });
    t.same(stdout.trim().split('\n'), lines);
  });
}

t.test('a bad size is refused', async (t) => {
  const result = await run('node', ['put.js', 'big'], { cwd: folder });
  t.match(result, { status: 1, output: /^size must be a size such as/ });
});

t.test('busboy reaches the end of a form whose file is wrong', async (t) => {
  const busboy = createRequire(path.join(folder, 'package.json'))('busboy');
  const form = new FormData();
  form.append('field', fixture.random({ size: '4MiB' }).file('a.bin'));
  const { body, headers } = new Response(form);
  const parser = busboy({ headers: Object.fromEntries(headers) });
  let verdict;
  parser.on('file', (_, file) => (verdict = t.rejects(verify(file, 'other'), { offset: 0 })));
  await pipeline(body, parser);
  t.ok(await verdict);
});

t.test('damage on the way is named', async (t) => {
  t.capture(console, 'log');
  const fails = (t, name, meddle, expected) =>
    t.rejects(example(name)({ size: '20MiB', via: meddling(t, meddle) }), expected);
  const isUpload = ({ head }) => /^(PUT|POST) .*^content-length: [1-9]/ims.test(head);
  const isFetch = ({ head }) => /^sec-fetch-mode:/im.test(head);

  await t.test('a PUT by fetch loses a block', async (t) => {
    const fault = { kind: 'skipped', offset: '5MiB', length: '64KiB' };
    const meddle = (message) =>
      isUpload(message) && resized(message, message.length - 65_536, fault);
    await fails(t, 'put', meddle, {
      message: /^65,536 bytes skipped at offset 5,242,880 /,
    });
  });

  await t.test('a PUT by http.request is cut short', async (t) => {
    const fault = { kind: 'truncated', offset: '1MiB' };
    const meddle = (message) =>
      isUpload(message) && !isFetch(message) && resized(message, MiB, fault);
    await fails(t, 'put', meddle, {
      message: /^stream truncated at offset 1,048,576 /,
    });
  });

  await t.test('a download has a byte changed', async (t) => {
    const meddle = ({ head, length }) =>
      head.startsWith('HTTP/') && length > MiB && damage({ kind: 'corrupt', offset: 12_345 });
    await fails(t, 'put', meddle, {
      kind: 'corrupt',
      offset: 12_345,
      length: 1,
    });
  });

  await t.test('a range starts one byte late', async (t) => {
    const shift = (message) => {
      message.head = message.head.replace(/(?<=^range: .*)\d+/gim, (at) => Number(at) + 1);
    };
    await fails(t, 'put', shift, { kind: 'skipped', offset: 0, length: 1 });
  });

  await t.test('a form has a block sent twice', async (t) => {
    const fault = { kind: 'repeated', offset: '2MiB', length: '4KiB' };
    // The offset is counted in the file, so it is less by the form's header, some 150 bytes.
    const meddle = (message) => isUpload(message) && resized(message, message.length + 4096, fault);
    await fails(t, 'multipart', meddle, {
      message: /^4,096 bytes repeated at offset 2,09(6,9|7,0)\d\d/,
    });
  });

  await t.test('a resumed upload has bytes changed just after the join', async (t) => {
    const meddle = ({ head }) =>
      new RegExp(`^PATCH .*^upload-offset: ${10 * MiB}\\r`, 'ims').test(head) &&
      damage({ kind: 'corrupt', offset: 100, length: 3 });
    await fails(t, 'tus', meddle, { kind: 'corrupt', offset: 10 * MiB + 100, length: 3 });
  });

  await t.test('PutObjectCommand has a byte changed', async (t) => {
    const meddle = (message) => isUpload(message) && damage({ kind: 'corrupt', offset: '7MiB' });
    await fails(t, 's3', meddle, {
      kind: 'corrupt',
      offset: 7 * MiB,
    });
  });

  await t.test('two parts of a multipart Upload change places', async (t) => {
    const swap = (message) => {
      message.head = message.head.replace(/(?<=partNumber=)[23]\b/, (number) => 5 - number);
    };
    const error = await example('s3')({ size: '20MiB', via: meddling(t, swap) }).catch((e) => e);
    t.same(
      error.faults.map(({ kind, offset, sourceOffset }) => [
        kind,
        offset / MiB,
        sourceOffset / MiB,
      ]),
      [
        ['skipped', 5, 10],
        ['repeated', 10, 5],
        ['skipped', 15, 15],
      ],
    );
    t.match(error.message, /swapped/);
  });
});

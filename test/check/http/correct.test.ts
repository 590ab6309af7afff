// Correct routes of every make, and what is noted or skipped for them.
import { createHash } from 'node:crypto';
import * as fs from 'node:fs';
import { open } from 'node:fs/promises';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { pipeline } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { checkDownloadRoute, checkUploadRoute } from 'streamproof/net';
import t from 'tap';
import { outcomeOf } from '../../support/checking';
import { httpServer } from '../../support/net';
import * as downloads from '../../support/routes/downloads';
import { delaying, fetching, form, saving } from '../../support/routes/uploads';

t.jobs = 4;

const passed = ({ checks }) =>
  checks.flatMap(({ name, status }) => (status === 'passed' ? name : []));
const notesOf = (result, name) => outcomeOf(result, name).notes?.join('\n') ?? '';
const UPLOAD = ['baseline', 'sizes', 'chunking', 'abort', 'isolation', 'leaks'];
const DOWNLOAD = [
  'baseline',
  'sizes',
  'slow-consumer',
  'backpressure',
  'source-error',
  'abort',
  'ranges',
  'leaks',
];
const maxSize = 20_000;

t.test('pipeline to a file passes, with its claims', async (t) => {
  const result = await checkUploadRoute(({ folder }) => saving(folder), {
    also: ['atomic', 'memory'],
  });
  t.same(passed(result), [...UPLOAD, 'atomic', 'memory']);
  t.same(
    result.checks.flatMap(({ notes }) => notes ?? []),
    [],
  );
});

t.test('so do a form, with every cut, and a fetch handler', async (t) => {
  const options = { field: 'é', only: 'chunking', thorough: true, maxSize };
  t.same(passed(await checkUploadRoute(({ folder }) => form(folder), options)), ['chunking']);
  t.same(
    passed(await checkUploadRoute(async ({ folder }) => fetching(folder), { maxSize })),
    UPLOAD,
  );
});

t.test('a route may keep every upload under one name', async (t) => {
  const replacing =
    ({ folder }) =>
    (req, res) =>
      buffer(req).then(
        (bytes) => (fs.writeFileSync(join(folder, 'one'), bytes), res.end()),
        () => {},
      );
  const result = await checkUploadRoute(replacing, { only: ['isolation', 'abort'], maxSize });
  t.match(notesOf(result, 'isolation'), /takes the place of the last/);
});

t.test('limits and lawful refusals are notes', async (t) => {
  const strict = ({ folder }) => {
    let busy = 0;
    return (req, res) => {
      const length = req.headers['content-length'];
      const status = !length
        ? 411
        : length === '0'
          ? 422
          : length > 50_000
            ? 413
            : req.headers.expect
              ? 417
              : busy && 429;
      if (status) return res.writeHead(status, { connection: 'close' }).end();
      busy++;
      res.on('close', () => busy--);
      pipeline(req, fs.createWriteStream(join(folder, `${Math.random()}`)), (error) =>
        res.writeHead(error ? 500 : 303).end(),
      );
    };
  };
  const result = await checkUploadRoute(strict);
  t.same(passed(result), UPLOAD);
  t.match(notesOf(result, 'sizes'), /an empty file with 422\n.* 65,535 bytes with 413/);
  t.match(notesOf(result, 'chunking'), /411\n.*417/);
  t.match(notesOf(result, 'isolation'), /at the same time with 429/);
  t.match(notesOf(result, 'abort'), /leaves a half file/);
});

t.test('a URL is checked as far as it can be', async (t) => {
  const [kept, seen] = [new Map(), new Set()];
  const origin = await httpServer(t, async (req, res) => {
    if (req.method === 'GET') return res.end(kept.get(req.url));
    seen.add(`${req.method} ${req.url} ${req.headers.authorization} ${req.headers.cookie}`);
    const location = `/${kept.size}`;
    kept.set(location, undefined).set(location, await buffer(req).catch(() => {}));
    res.writeHead(201, { location }).end();
  });
  const result = await checkUploadRoute(origin.replace('//', '//me:p%40ss@'), {
    path: '//a b?c=d',
    method: ' patch ',
    headers: { Cookie: ['a=1', 'b=2'] },
    readBack: (response) => fetch(new URL(response.headers.get('location'), response.url)),
    also: ['atomic', 'memory'],
    maxSize: 200,
  });
  t.same(passed(result), UPLOAD.slice(0, -1));
  t.same([...seen], [`PATCH //a%20b?c=d Basic ${btoa('me:p@ss')} a=1; b=2`]);
  for (const name of ['leaks', 'memory']) t.match(outcomeOf(result, name).reason, /runs elsewhere/);
  t.match(outcomeOf(result, 'atomic').reason, /cannot be seen/);
  t.match(notesOf(result, 'abort'), /only if it reaches the client/);
});

t.test('a route that waits for a timer is not taken to hang', async (t) => {
  const slowAtOne = ({ folder }) =>
    saving(folder, (req) => (req.headers['content-length'] === '1' ? [delaying(1900)] : []));
  t.same(passed(await checkUploadRoute(slowAtOne, { only: 'sizes', maxSize: 200 })), ['sizes']);
  const slowToRelease = (data) => (req, res) => {
    const source = data.stream();
    res.on('close', () => setTimeout(900).then(() => source.destroy()));
    source.pipe(res);
  };
  const replay = 'v2:abort:2097155:variant=leaves:count=100003';
  t.same(passed(await checkDownloadRoute(slowToRelease, { replay })), ['abort']);
});

for (const [name, only] of Object.entries({
  streaming: DOWNLOAD,
  fetching: ['source-error', 'abort', 'ranges'],
  sending: ['source-error', 'abort', 'ranges', 'leaks'],
  proxying: ['backpressure', 'source-error', 'abort', 'ranges'],
  compressing: ['sizes', 'slow-consumer', 'source-error', 'ranges'],
})) {
  t.test(`a download route passes: ${name}`, async (t) => {
    const options = {
      only,
      maxSize: name === 'compressing' ? 2000 : 70_000,
      thorough: name === 'sending',
    };
    const result = await checkDownloadRoute((data) => downloads[name](data), options);
    t.same(passed(result), only);
    t.equal(/ignores Range/.test(notesOf(result, 'ranges')), !/sending|proxying/.test(name));
    if (only.includes('slow-consumer'))
      t.match(notesOf(result, 'slow-consumer'), /too small to fill/);
  });
}

t.test('an iterator may release its source at the next chunk', async (t) => {
  const iterating = (data) => (req, res) => {
    if (req.method === 'HEAD') return res.writeHead(405).end();
    const copy = async function* () {
      yield* data.stream();
    };
    pipeline(copy, res, () => {});
  };
  const result = await checkDownloadRoute(iterating, { only: ['baseline', 'abort'] });
  t.match(notesOf(result, 'abort'), /only when that gives its next chunk/);
  t.match(notesOf(result, 'baseline'), /answers HEAD with 405/);
});

t.test('what a handler keeps for all its requests is no leak', async (t) => {
  const fds = [];
  t.teardown(() => fds.forEach((fd) => fs.closeSync(fd)));
  const keeping = ({ file }) => {
    let fd;
    return createServer((req, res) => {
      fd ??= fds[fds.push(fs.openSync(file)) - 1];
      const shared = { read: fs.read, close: (_, done) => done() };
      pipeline(fs.createReadStream('', { fd, start: 0, fs: shared }), res, () => {});
    });
  };
  const replay = 'v2:leaks:2097155:variant=leaves:count=100003';
  t.same(passed(await checkDownloadRoute(keeping, { replay })), ['leaks']);
});

/** From Node 22 on, pipeline() throws if the client has left already. */
const sendLate = (source, res) =>
  res.destroyed ? source.destroy() : pipeline(source, res, () => {});

t.test('a route may read its file once more, for an ETag', async (t) => {
  const hashing =
    ({ file }) =>
    (req, res) =>
      pipeline(fs.createReadStream(file), createHash('sha1'), (error) => {
        if (error) res.destroy();
        else sendLate(fs.createReadStream(file), res);
      });
  const only = ['backpressure', 'abort'];
  t.same(passed(await checkDownloadRoute(hashing, { only })), only);
});

t.test('reads that cannot be seen are not said to pass', async (t) => {
  const byHandle =
    ({ file }) =>
    async (req, res) =>
      sendLate((await open(file)).createReadStream(), res);
  const result = await checkDownloadRoute(byHandle, {
    only: ['source-error', 'abort', 'backpressure'],
  });
  t.match(outcomeOf(result, 'source-error'), { status: 'skipped', reason: /cannot be failed/ });
  for (const name of ['abort', 'backpressure']) t.match(notesOf(result, name), /cannot be seen/);
});

// Upload routes, each with one fault and without it. `shows` is how the lines to paste fail.
const { randomUUID } = require('node:crypto');
const fs = require('node:fs');
const { createServer } = require('node:http');
const { join } = require('node:path');
const { pipeline, Transform } = require('node:stream');
const { buffer } = require('node:stream/consumers');

/** The right way. `through` gives stages between the request and the file. */
const saving =
  (folder, through = () => [], name = randomUUID) =>
  (req, res) => {
    const path = join(folder, name());
    pipeline(req, ...through(req), fs.createWriteStream(path), (error) => {
      if (error) fs.rm(path, { force: true }, () => res.writeHead(500).end());
      else res.writeHead(201).end(path);
    });
  };

const anyFile = (folder) => fs.createWriteStream(join(folder, randomUUID()));

/** Keeps the chunks of a body, and saves what `pick` makes of them. */
const collecting = (folder, pick) => async (req, res) => {
  const chunks = [];
  req.on('data', (chunk) => chunks.push(chunk));
  req.on('end', () => {
    const file = pick(chunks, req);
    if (file) fs.writeFileSync(join(folder, randomUUID()), file);
    res.writeHead(file ? 200 : 400).end();
  });
};

const delimiterOf = (req) => `\r\n--${req.headers['content-type'].split('boundary=')[1]}`;

function fileIn(body, delimiter) {
  const start = body.indexOf('\r\n\r\n', body.indexOf('filename=')) + 4;
  const end = body.indexOf(delimiter, start);
  return end < 0 ? undefined : body.subarray(start, end);
}

const form = (folder) =>
  collecting(folder, (chunks, req) => fileIn(Buffer.concat(chunks), delimiterOf(req)));

const upload = (only, code, shows, broken, options, mended = options?.field ? form : saving) => ({
  call: 'checkUploadRoute',
  options: { only, ...options },
  code,
  shows,
  make: (isBroken) => (context) => (isBroken ? broken : mended)(context.folder),
});

const FORM = { field: 'my "file"' };
const UNSAVED = /the file is not saved/;

const cases = {
  'it answers at the end of the request': upload(
    'baseline',
    'upload-answered-early',
    UNSAVED,
    (folder) => (req, res) => {
      pipeline(req, anyFile(folder), () => {});
      req.on('end', () => res.end());
    },
  ),
  'it saves after its answer, where readBack looks': upload(
    'baseline',
    'upload-answered-early',
    /ENOENT/,
    (folder) => async (req, res) => {
      const [bytes, path] = [await buffer(req), join(folder, 'late')];
      res.end(path);
      for (let turn = 0; turn < 10; turn++) await new Promise((go) => setTimeout(go, 3));
      fs.writeFileSync(path, bytes);
    },
    { readBack: async (response) => fs.readFileSync(await response.text()) },
  ),
  'it saves nothing': upload('baseline', 'upload-nothing-saved', UNSAVED, () => (req, res) => {
    req.resume().on('end', () => res.end());
  }),
  'it takes the body for text': upload(
    'baseline',
    'upload-wrong',
    UNSAVED,
    (folder) => collecting(folder, (chunks) => chunks.join('')),
    { headers: { authorization: 'a secret' }, path: "it's here?a=1" },
  ),
  'it throws': upload('baseline', 'http-escape', /a slip/, () => () => {
    throw new Error('a slip');
  }),
  'it has no such route': upload(
    'baseline',
    'http-status',
    /it answers 404/,
    () => (req, res) => res.writeHead(404).end('Not\nhere'),
  ),
  'it drops the connection': upload('baseline', 'http-broken', /ECONNRESET/, () => (req) => {
    req.destroy();
  }),
  'it waits for a first chunk': upload(
    'sizes',
    'http-hang',
    /it hangs/,
    (folder) => (req, res) =>
      req.once('data', (chunk) => (req.unshift(chunk), saving(folder)(req, res))),
    { maxSize: 1000 },
  ),
  'it cuts a file short at its limit': upload(
    'sizes',
    'upload-wrong',
    UNSAVED,
    (folder) => collecting(folder, (chunks) => Buffer.concat(chunks).subarray(0, 300_000)),
    { maxSize: 2 ** 20 },
  ),
  'it refuses one size, which is no limit': upload(
    'sizes',
    'http-status',
    /it answers 400/,
    (folder) => (req, res) =>
      req.headers['content-length'] === '16384'
        ? res.writeHead(400).end()
        : saving(folder)(req, res),
    { maxSize: 20_000 },
  ),
  'it trusts Content-Length to be there': upload('chunking', 'upload-wrong', UNSAVED, (folder) =>
    collecting(folder, (chunks, req) =>
      Buffer.concat(chunks, Number(req.headers['content-length'] ?? 0)),
    ),
  ),
  'it answers Expect with a success': upload(
    'chunking',
    'upload-nothing-saved',
    UNSAVED,
    (folder) => createServer(saving(folder)).on('checkContinue', (req, res) => res.end()),
    {},
    (folder) => createServer(saving(folder)),
  ),
  'it misses a boundary that is cut': upload(
    'chunking',
    'upload-wrong',
    UNSAVED,
    (folder) =>
      collecting(folder, (chunks, req) => {
        const body = Buffer.concat(chunks);
        const isSeen =
          body.length > 400 || chunks.some((chunk) => chunk.includes(delimiterOf(req)));
        return isSeen ? fileIn(body, delimiterOf(req)) : body;
      }),
    FORM,
  ),
  'it takes the start of a boundary for all of it': upload(
    'chunking',
    'upload-wrong',
    UNSAVED,
    (folder) => collecting(folder, (chunks) => fileIn(Buffer.concat(chunks), '\r\n---')),
    FORM,
  ),
  'it rejects when the client leaves': upload(
    'abort',
    'http-escape',
    /aborted/,
    (folder) => async (req, res) => {
      fs.writeFileSync(join(folder, randomUUID()), await buffer(req));
      res.end();
    },
  ),
  'it ignores the error of pipeline': upload(
    'abort',
    'upload-accepts-short',
    /a short body with a success/,
    (folder) => (req, res) => pipeline(req, anyFile(folder), () => res.end()),
  ),
  'it takes a form that is cut short': upload(
    'abort',
    'upload-accepts-short',
    /a short body with a success/,
    (folder) =>
      collecting(folder, (chunks, req) => {
        const body = Buffer.concat(chunks);
        return fileIn(body, delimiterOf(req)) ?? body.subarray(body.indexOf('\r\n\r\n') + 4);
      }),
    FORM,
  ),
  'it keeps its lock when the client leaves': upload(
    'abort',
    'http-status',
    /it answers 503/,
    (folder) => {
      let isBusy = false;
      return (req, res) => {
        if (isBusy) return res.writeHead(503).end();
        isBusy = true;
        req.on('end', () => (isBusy = false));
        saving(folder)(req, res);
      };
    },
  ),
  'it leaves a half file': upload(
    'atomic',
    'upload-half-file',
    /it leaves a half file/,
    (folder) => (req, res) =>
      pipeline(req, anyFile(folder), (error) => res.writeHead(error ? 500 : 200).end()),
  ),
  'it writes all uploads into one file': upload('isolation', 'upload-wrong', UNSAVED, (folder) =>
    saving(folder, undefined, () => 'upload'),
  ),
  'it shares one name between a write and its rename': upload(
    'isolation',
    'upload-wrong',
    UNSAVED,
    (folder) => {
      let last;
      return async (req, res) => {
        last = await buffer(req);
        setTimeout(() => (fs.writeFileSync(join(folder, randomUUID()), last), res.end()), 20);
      };
    },
  ),
  'it has a bare pipe': upload('leaks', 'http-leak', /it leaks/, (folder) => (req, res) => {
    req.pipe(anyFile(folder)).on('finish', () => res.end());
  }),
  'it collects the whole body': upload('memory', 'upload-in-memory', /in memory/, (folder) =>
    collecting(folder, (chunks) => Buffer.concat(chunks)),
  ),
  'a fetch handler drops a byte': upload(
    'baseline',
    'upload-wrong',
    UNSAVED,
    (folder) => fetching(folder, 1),
    {},
    (folder) => fetching(folder, 0),
  ),
};

function fetching(folder, start = 0) {
  return {
    async fetch(request) {
      const bytes = Buffer.from(await request.arrayBuffer());
      fs.writeFileSync(join(folder, randomUUID()), bytes.subarray(start));
      return new Response(null, { status: 204 });
    },
  };
}

/** A stage that passes each chunk on after a timer. */
const delaying = (ms) =>
  new Transform({ transform: (chunk, _, done) => setTimeout(done, ms, null, chunk) });

module.exports = { cases, delaying, fetching, form, saving };

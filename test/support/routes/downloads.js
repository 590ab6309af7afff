// Download routes, each with one fault and without it. `shows` is how the lines to paste fail.
const fs = require('node:fs');
const { request } = require('node:http');
const { pipeline } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { createBrotliCompress, createGzip, constants } = require('node:zlib');

const ignore = () => {};
const streaming = (data) => (req, res) => pipeline(data.stream(), res, ignore);
const piping = (data) => (req, res) => pipeline(data.webStream(), res, ignore);
const fetching = (data) => ({ fetch: () => new Response(data.webStream()) });

/** A static server. Each of `slips` is one way to get it wrong. */
const sending = (data, slips = {}) => {
  const { file, size } = data;
  return ({ headers, method }, res) => {
    const etag = '"one"';
    res.setHeader('etag', etag);
    const isKnown = slips.anyEtag ? headers['if-none-match'] : headers['if-none-match'] === etag;
    if (isKnown) return (slips.opensFor304 && fs.openSync(file), res.writeHead(304).end());
    const isCurrent = slips.noIfRange || (headers['if-range'] ?? etag) === etag;
    const [range, first, last] = (isCurrent && /^bytes=(\d*)-(\d*)$/.exec(headers.range)) || [];
    const isSuffix = first === '' && !slips.noSuffix;
    const start = isSuffix ? Math.max(size - last, 0) : Number(first ?? 0);
    const end = isSuffix || !last ? size - 1 : Math.min(last, size - 1);
    if (range && start >= size)
      return res.writeHead(416, { 'content-range': `bytes */${size}` }).end();
    if (range) res.setHeader('content-range', `bytes ${start}-${end}/${size}`).statusCode = 206;
    res.setHeader('content-length', end - start + 1);
    if (method === 'HEAD' || size === 0) return res.end();
    const source = fs.createReadStream(file, { start, end: slips.noEnd ? undefined : end });
    if (slips.barePipe) source.pipe(res);
    else pipeline(source, res, ignore);
  };
};

const proxying = (data, slips = {}) => {
  const { url } = data;
  return ({ method, headers }, res) => {
    const onAnswer = (answer) => {
      if (slips.noEncoding) delete answer.headers['content-encoding'];
      res.writeHead(slips.always200 ? 200 : answer.statusCode, answer.headers);
      if (slips.barePipe) answer.on('error', ignore).pipe(res);
      else pipeline(answer, res, ignore);
    };
    const upstream = request(url, { method, headers }, onAnswer).end();
    upstream.on('error', () => res.headersSent || res.writeHead(502).end());
    if (!slips.noAbort) res.on('close', () => upstream.destroy());
  };
};

const compressing =
  (data, slips = {}) =>
  (req, res) => {
    const encoding = req.headers['accept-encoding'];
    const params = { [constants.BROTLI_PARAM_QUALITY]: 1 };
    const make = {
      gzip: () => createGzip({ level: 0 }),
      br: () => createBrotliCompress({ params }),
    }[encoding];
    if (!make) return streaming(data)(req, res);
    res.setHeader('content-encoding', slips.saysGzip ? 'gzip' : encoding);
    pipeline(data.stream(), make(), res, ignore);
  };

const download = (only, code, shows, broken, mended = streaming, options = {}) => ({
  call: 'checkDownloadRoute',
  options: { only, ...options },
  code,
  shows,
  make: (isBroken) => (isBroken ? broken : (data) => mended(data)),
});

/** A case of one of the routes above, with a slip. */
const slipping = (only, code, shows, route, slip, options) =>
  download(only, code, shows, (data) => route(data, { [slip]: true }), route, options);

const withLength = (lengthOf) => (data) => (req, res) =>
  streaming(data)(req, res.setHeader('content-length', lengthOf(data.size, req)));

const WRONG = /the body is wrong/;
const OPEN = /its source stays open/;

const cases = {
  'it sends the bytes as text': download(
    'baseline',
    'download-wrong',
    WRONG,
    (data) => (req, res) => pipeline(data.stream().setEncoding('utf8'), res, ignore),
    streaming,
    { headers: { authorization: 'a secret' } },
  ),
  'its length is too great': download(
    'baseline',
    'http-short-of-length',
    /it hangs/,
    withLength((size) => size + 1),
  ),
  'its length is too small': download(
    'baseline',
    'download-beyond-length',
    /bytes after its response/,
    withLength((size) => size - 1),
  ),
  'HEAD has another length': download(
    'baseline',
    'download-head-differs',
    /HEAD does not agree/,
    withLength((size, { method }) => (method === 'HEAD' ? 0 : size)),
  ),
  'it calls br gzip': slipping(
    'baseline',
    'download-undecodable',
    /incorrect header/,
    compressing,
    'saysGzip',
  ),
  'a proxy drops Content-Encoding': slipping(
    'baseline',
    'download-wrong',
    WRONG,
    proxying,
    'noEncoding',
  ),
  'a fetch handler rejects': download(
    'baseline',
    'http-escape',
    /a slip/,
    () => ({ fetch: () => Promise.reject(new Error('a slip')) }),
    fetching,
  ),
  'it misses an end that comes with the last chunk': download(
    'sizes',
    'http-hang',
    /it hangs/,
    (data) => async (req, res) => {
      const reader = data.webStream().getReader();
      let [isClosed, isFull] = [false, false];
      reader.closed.then(() => ((isClosed = true), setImmediate(() => isFull || res.end())));
      for (let next; !(next = await reader.read()).done;) {
        isFull = !res.write(next.value) && (await null, isClosed);
      }
    },
    piping,
    { maxSize: 2 ** 16 },
  ),
  'it never ends the response': download(
    'baseline',
    'http-hang',
    /it hangs/,
    (data) => (req, res) => {
      data.stream().pipe(res.setHeader('content-length', data.size), { end: false });
    },
    streaming,
    { timeout: 1000 },
  ),
  'it reuses a buffer that is still queued': download(
    'slow-consumer',
    'download-wrong',
    WRONG,
    (data) => (req, res) => {
      const shared = Buffer.alloc(2 ** 16);
      const source = data.stream().on('end', () => res.end());
      source.on(
        'data',
        (chunk) => res.write(shared.subarray(0, chunk.copy(shared))) || res.socket.uncork(),
      );
    },
  ),
  'it ignores what write gives': download(
    'backpressure',
    'download-drains',
    /it drains/,
    (data) => (req, res) => {
      data
        .stream()
        .on('data', (chunk) => res.write(chunk))
        .on('end', () => res.end());
    },
  ),
  'it reads the whole file': download(
    'backpressure',
    'download-drains',
    /it drains/,
    (data) => (req, res) => res.end(fs.readFileSync(data.file)),
    sending,
  ),
  'it has no listener for errors': download(
    'source-error',
    'http-escape',
    /the source failed/,
    (data) => (req, res) => {
      data.stream().pipe(res);
    },
  ),
  'it has no listener for errors of its file': slipping(
    'source-error',
    'http-escape',
    /the source failed/,
    sending,
    'barePipe',
  ),
  'it ends cleanly after an error': download(
    'source-error',
    'download-clean-end',
    /cleanly/,
    (data) => (req, res) => {
      data
        .stream()
        .on('error', () => res.end())
        .pipe(res);
    },
  ),
  'a fetch handler ends cleanly after an error': download(
    'source-error',
    'download-clean-end',
    /cleanly/,
    (data) => ({
      fetch() {
        const { readable, writable } = new TransformStream();
        data
          .webStream()
          .pipeTo(writable, { preventAbort: true })
          .catch(() => writable.close());
        return new Response(readable);
      },
    }),
    fetching,
  ),
  'a proxy misses the break of its upstream': slipping(
    'source-error',
    'http-hang',
    /it hangs/,
    proxying,
    'barePipe',
  ),
  'it keeps its source when the client leaves': download(
    'abort',
    'download-not-released',
    OPEN,
    (data) => (req, res) => {
      data.stream().pipe(res);
    },
  ),
  'it reads its source on when the client has left': download(
    'abort',
    'download-not-released',
    OPEN,
    (data) => async (req, res) => {
      for await (const chunk of data.webStream()) res.write(chunk);
      res.end();
    },
    piping,
  ),
  'it keeps its file when the client leaves': slipping(
    'abort',
    'download-not-released',
    /it leaks/,
    sending,
    'barePipe',
  ),
  'it reads its file on when the client has left': download(
    'abort',
    'download-not-released',
    /it leaks/,
    ({ file }) =>
      (req, res) => {
        fs.createReadStream(file)
          .on('data', (chunk) => res.write(chunk))
          .on('end', () => res.end());
      },
    sending,
  ),
  'a proxy keeps a request that has no answer yet': slipping(
    'abort',
    'download-not-released',
    OPEN,
    proxying,
    'noAbort',
  ),
  'it takes a suffix for a start': slipping(
    'ranges',
    'download-unlawful',
    /another range/,
    sending,
    'noSuffix',
  ),
  'it sends past the end of a range': slipping(
    'ranges',
    'download-beyond-length',
    /bytes after its response/,
    sending,
    'noEnd',
  ),
  'it ignores If-Range': slipping(
    'ranges',
    'download-unlawful',
    /it answers 206/,
    sending,
    'noIfRange',
  ),
  'it takes any ETag for its own': slipping(
    'ranges',
    'download-unlawful',
    /it answers 304/,
    sending,
    'anyEtag',
  ),
  'a proxy sends a range as all the data': slipping(
    'ranges',
    'download-unlawful',
    WRONG,
    proxying,
    'always200',
  ),
  'it opens its file for a 304': slipping('leaks', 'http-leak', /it leaks/, sending, 'opensFor304'),
  'it drops its source for HEAD': download(
    'leaks',
    'download-not-released',
    OPEN,
    (data) => (req, res) => {
      const source = data.stream();
      if (req.method === 'HEAD') res.end();
      else pipeline(source, res, ignore);
    },
  ),
};

/** It sends only what it has read whole. */
const buffering = (data) => async (req, res) => res.end(await buffer(data.stream()));

module.exports = { buffering, cases, compressing, fetching, piping, proxying, sending, streaming };

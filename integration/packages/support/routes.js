// Published bugs in routes, each in the glue that a user would write.
const { pipeline } = require('node:stream');

/** `make(true)` is the route on the first version, and `make(false)` that on the second. */
const bug = (call, versions, glue, expected, options = {}) => ({
  call,
  versions,
  options,
  ...expected,
  make: (isBroken) => async (given) => glue(await import(versions[isBroken ? 0 : 1]), given),
});

const cases = {
  'a client that leaves keeps the file open': bug(
    'checkDownloadRoute',
    ['sirv-3.0.2'],
    ({ default: sirv }, { folder }) => sirv(folder),
    { check: 'abort', says: /the file stays open/, shows: /it leaks/ },
  ),
  'it hangs if the last chunk fills the buffer and the body closes with it': bug(
    'checkDownloadRoute',
    ['hono-node-server-1.2.2', 'hono-node-server-1.2.3'],
    ({ getRequestListener }, data) => getRequestListener(() => new Response(data.webStream())),
    { check: 'sizes', says: /it hangs[^]*ends together with its last chunk/, shows: /it hangs/ },
  ),
  'the upstream request outlives a client that leaves before the headers': bug(
    'checkDownloadRoute',
    ['httpxy-0.1.7', 'httpxy-0.5.6'],
    ({ createProxyServer }, { url }) =>
      (req, res) =>
        createProxyServer({ target: url })
          .web(req, res)
          .catch(() => res.destroy()),
    { check: 'abort', says: /upstream stays open[^]*before the first byte/, shows: /stays open/ },
  ),
  'an upload that is cut short keeps its file open': bug(
    'checkUploadRoute',
    ['multer-2.0.2', 'multer'],
    ({ default: multer }, { folder }) =>
      (req, res) =>
        multer({ dest: folder }).single('file')(req, res, (error) =>
          res.writeHead(error ? 400 : 201).end(),
        ),
    { check: 'leaks', says: /it leaks: \d+ files/, shows: /it leaks/ },
    { field: 'file' },
  ),
  'a client that leaves keeps the compressor open': bug(
    'checkDownloadRoute',
    ['compression-1.7.4', 'compression'],
    ({ default: compression }, data) =>
      (req, res) =>
        compression()(req, res, () =>
          pipeline(data.stream(), res.setHeader('content-type', 'text/plain'), () => {}),
        ),
    { check: 'leaks', says: /it leaks: \d+ zlib streams/ },
  ),
};

module.exports = { cases };

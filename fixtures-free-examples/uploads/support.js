// What the upload examples share.
const { once } = require('node:events');
const { mkdtemp, rm } = require('node:fs/promises');
const { createServer } = require('node:http');
const { tmpdir } = require('node:os');
const path = require('node:path');

/** Serves `handler` on loopback for as long as `use(url)` takes. */
async function withServer(handler, use) {
  // By default Node gives up on a request after five minutes, which a big upload can outlast.
  const server = createServer({ requestTimeout: 0 }, handler).listen(0, '127.0.0.1');
  await once(server, 'listening');
  try {
    return await use(`http://127.0.0.1:${server.address().port}`);
  } finally {
    server.close().closeAllConnections();
  }
}

/** Makes a temporary folder for as long as `use(folder)` takes. */
async function withFolder(use) {
  const folder = await mkdtemp(path.join(tmpdir(), 'streamproof-'));
  try {
    return await use(folder);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

/** Answers a request with the verdict of `verification`: the byte count, or the report. */
function answer(response, verification) {
  verification.then(
    ({ bytes }) => response.end(`${bytes} bytes verified`),
    (error) => response.writeHead(422).end(error.message),
  );
}

/** Runs an example at the size on the command line. */
function run(example) {
  example({ size: process.argv[2] ?? '32MiB' }).catch((error) => {
    console.error(error.message);
    process.exitCode = 1;
  });
}

module.exports = { answer, run, withFolder, withServer };

// A resumable upload that failAt cuts part way, and that goes on from a slice of the fixture.
// Usage: npm run tus -- 5GiB (the server stores the file in the temporary folder)
const { createReadStream } = require('node:fs');
const path = require('node:path');
const { pipeline } = require('node:stream');
const { FileStore } = require('@tus/file-store');
const { Server } = require('@tus/server');
const { failAt, fixture, verify } = require('streamproof');
const { Upload } = require('tus-js-client');
const { run, withFolder, withServer } = require('./support');

const MAX_CHUNK = 8 * 2 ** 20;

/** Resolves to the upload's address, and to its error if it failed. */
function attempt(input, options) {
  return new Promise((resolve) => {
    const upload = new Upload(input, {
      ...options,
      retryDelays: null,
      onSuccess: () => resolve({ uploadUrl: upload.url }),
      onError: (error) => resolve({ uploadUrl: upload.url, error }),
    });
    upload.start();
  });
}

/** Lets the client read a fixture from whatever offset the server says that it has reached. */
const fixtureReader = {
  openFile: async (data) => ({
    size: data.size,
    async slice(start, end) {
      console.log(`resumed at offset ${start}`);
      const rest = data.slice(start, end);
      return { value: Object.assign(rest.stream(), { size: rest.size }), done: true };
    },
    close() {},
  }),
};

async function uploadInTwoGoes(endpoint, data) {
  const failure = new Error('The cable was pulled');
  const cut = pipeline(data.stream(), failAt(Math.floor(data.size * 0.6), failure), () => {});
  const chunkSize = Math.min(Math.ceil(data.size / 8), MAX_CHUNK);
  const first = await attempt(cut, { endpoint, uploadSize: data.size, chunkSize });
  if (first.error?.causingError !== failure) throw first.error ?? new Error('Too small to cut');
  console.log(`cut: ${failure.message}`);

  const second = await attempt(data, { uploadUrl: first.uploadUrl, fileReader: fixtureReader });
  if (second.error) throw second.error;
  return second.uploadUrl;
}

/** `via` can put a proxy between the client and the server. */
async function main({ size, via = (url) => url }) {
  const data = fixture.random({ size, seed: 7 });
  await withFolder((directory) => {
    const tus = new Server({ path: '/files', datastore: new FileStore({ directory }) });
    return withServer(tus.handle.bind(tus), async (url) => {
      const uploadUrl = await uploadInTwoGoes(`${await via(url)}/files`, data);
      const stored = createReadStream(path.join(directory, path.basename(uploadUrl)));
      const { bytes } = await verify(stored, data);
      console.log(`tus: ${bytes} bytes verified`);
    });
  });
}

module.exports = main;
if (require.main === module) run(main);

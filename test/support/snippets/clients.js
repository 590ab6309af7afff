// Download clients with one fault, in the form of stages.js. `code` is that of the finding.
const { once } = require('node:events');
const fs = require('node:fs');
const http = require('node:http');
const net = require('node:net');
const { PassThrough, Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');
const { createGunzip } = require('node:zlib');
const { get, resuming, resumingToFile } = require('../clients');

/** Speaks HTTP/1.0 by itself. The broken one takes the first packet for the whole head. */
async function overASocket(url, isBroken) {
  const { port, pathname } = new URL(url);
  const socket = net.connect(port, '127.0.0.1');
  socket.write(`GET ${pathname} HTTP/1.0\r\n\r\n`);
  const packets = [];
  await once(
    socket.on('data', (packet) => packets.push(packet)),
    'end',
  );
  const all = Buffer.concat(packets);
  const body = all.subarray((isBroken ? packets[0] : all).indexOf('\r\n\r\n') + 4);
  if (!isBroken && body.length < /content-length: (\d+)/i.exec(all)[1]) throw new Error('cut');
  return body;
}

const clientCase = (only, code, make, options) => [
  { call: 'checkDownloadClient', only, code, maxSize: 9000, ...options },
  (isBroken) => ({ yourClient: (url, { file }) => make(isBroken, url, file) }),
];
const flawed = (code, flaw, only = 'interruption') =>
  clientCase(only, code, (isBroken, url) => resuming(url, isBroken && flaw));

module.exports = {
  'it keeps text': clientCase('baseline', 'client-wrong', async (isBroken, url) => {
    const bytes = await buffer(await get(url));
    return isBroken ? String(bytes) : bytes;
  }),
  'it needs a length': clientCase('baseline', 'client-error', async (isBroken, url) => {
    const response = await get(url);
    if (!isBroken || response.headers['content-length']) return response;
    throw new Error(`a ${response.resume().statusCode} has no length`);
  }),
  'it accepts gzip and does not decode it': clientCase(
    'baseline',
    'client-wrong',
    async (isBroken, url) => {
      const response = await get(url, { 'accept-encoding': 'gzip' });
      return isBroken || !response.headers['content-encoding']
        ? response
        : response.compose(createGunzip());
    },
  ),
  'it resolves before the file is written': clientCase(
    'baseline',
    'client-early',
    async (isBroken, url, file) => {
      const bytes = await buffer(await get(url));
      if (isBroken) setTimeout(() => fs.writeFile(file, bytes, () => {}), 5);
      else await fs.promises.writeFile(file, bytes);
    },
  ),
  'it makes no empty file': clientCase('sizes', 'client-no-file', async (isBroken, url, file) => {
    if (!isBroken) fs.writeFileSync(file, '');
    for await (const chunk of await get(url)) fs.appendFileSync(file, chunk);
  }),
  'it has a limit': clientCase('baseline', 'client-wrong', async (isBroken, url) =>
    (await buffer(await get(url))).subarray(0, isBroken ? 4321 : undefined),
  ),
  'it takes a packet for the head': clientCase('chunking', 'client-wrong', (isBroken, url) =>
    overASocket(url, isBroken),
  ),
  'it drops what must wait': clientCase(
    'slow-consumer',
    'client-wrong',
    async (isBroken, url) => {
      const output = new Readable({ read() {} });
      const isFull = () => isBroken && output.readableLength > 70_000;
      const response = await get(url);
      response.on('data', (chunk) => isFull() || output.push(chunk));
      response.on('end', () => output.push(null)).on('error', (error) => output.destroy(error));
      return output;
    },
    { maxSize: 200_003 },
  ),
  'it uses a bare pipe': clientCase(
    'interruption',
    'http-hang',
    async (isBroken, url) => {
      const [response, output] = [await get(url), new PassThrough()];
      if (!isBroken) response.on('error', (error) => output.destroy(error));
      return response.pipe(output);
    },
    { timeout: 500 },
  ),
  'it takes a close for the end': clientCase(
    'interruption',
    'client-ends-at-cut',
    async (isBroken, url) => {
      const [response, chunks] = [await get(url), []];
      await new Promise((done) =>
        response.on('data', (chunk) => chunks.push(chunk)).on('close', done),
      );
      if (!isBroken && !response.complete) throw new Error('cut');
      return Buffer.concat(chunks);
    },
  ),
  'it does not listen for errors': clientCase('interruption', 'http-escape', (isBroken, url) =>
    isBroken ? new Promise((resolve) => http.get(url, resolve)) : get(url),
  ),
  'it appends a 200': flawed('client-appends-whole', 'whole'),
  'it appends any 206': flawed('client-misplaces-part', 'start'),
  'it appends another version': flawed('client-mixes-versions', 'version'),
  'it appends a 503': flawed('client-saves-refusal', 'status'),
  'it counts what is not on disk': clientCase(
    'interruption',
    'client-wrong',
    (isBroken, url, file) => resumingToFile(url, file, isBroken),
    { maxSize: 200_003 },
  ),
  'it does not resume': clientCase('resumes', 'client-error', (isBroken, url) =>
    isBroken ? get(url) : resuming(url),
  ),
  'it starts again': flawed('client-asks-again', 'restarts', 'resumes'),
};

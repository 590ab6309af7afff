// A raw PUT with fetch and with http.request, verified on the server; then a download and a range.
// Usage: npm run put -- 5GiB
const { once } = require('node:events');
const http = require('node:http');
const { pipeline } = require('node:stream');
const { text } = require('node:stream/consumers');
const { fixture, verify } = require('streamproof');
const { answer, run, withServer } = require('./support');

const serverOf = (data) => (request, response) => {
  if (request.method === 'PUT') return answer(response, verify(request, data));
  const [, first, last] = /^bytes=(\d+)-(\d+)$/.exec(request.headers.range) ?? [];
  const part = first ? data.slice(first, Number(last) + 1) : data;
  if (first) response.setHeader('content-range', `bytes ${first}-${last}/${data.size}`);
  response.writeHead(first ? 206 : 200, { 'content-length': part.size });
  pipeline(part.stream(), response, () => {});
};

async function putWithFetch(url, data) {
  // Without `redirect: 'error'`, fetch keeps the whole body in memory, in case it must resend it.
  const response = await fetch(url, { method: 'PUT', body: data.blob(), redirect: 'error' });
  if (!response.ok) throw new Error(await response.text());
  console.log(`fetch: ${await response.text()}`);
}

async function putWithRequest(url, data) {
  const request = http.request(url, { method: 'PUT', headers: { 'content-length': data.size } });
  // A failure of either stream reaches `once` as an error of the request.
  pipeline(data.stream(), request, () => {});
  const [response] = await once(request, 'response');
  if (response.statusCode !== 200) throw new Error(await text(response));
  console.log(`http.request: ${await text(response)}`);
}

async function download(url, data) {
  const { bytes } = await verify(await fetch(url), data);
  console.log(`download: ${bytes} bytes verified`);
}

async function downloadRange(url, data) {
  const [first, last] = [Math.floor(data.size / 4), Math.floor(data.size / 2)];
  const response = await fetch(url, { headers: { range: `bytes=${first}-${last}` } });
  const { bytes } = await verify(response, data.slice(first, last + 1));
  console.log(`range: ${bytes} bytes verified`);
}

/** `via` can put a proxy between the client and the server. */
async function main({ size, via = (url) => url }) {
  const data = fixture.random({ size, seed: 7 });
  await withServer(serverOf(data), async (serverUrl) => {
    const url = await via(serverUrl);
    await putWithFetch(url, data);
    await putWithRequest(url, data);
    await download(url, data);
    await downloadRange(url, data);
  });
}

module.exports = main;
if (require.main === module) run(main);

// Whole calls of checkDownloadClient on published clients.
const { execFile } = require('node:child_process');
const fs = require('node:fs');
const http = require('node:http');
const { pipeline } = require('node:stream/promises');
const { promisify } = require('node:util');
const t = require('tap');
const { checkDownloadClient } = require('../../../dist/net');
const { failuresOf, load } = require('../support/published');

const get = (url) => new Promise((resolve, reject) => http.get(url, resolve).on('error', reject));

/** Its first pause is half a second by default, which only makes the call longer. */
function retrying(name) {
  const { Agent, request, RetryAgent } = require(name);
  const dispatcher = new RetryAgent(new Agent(), { minTimeout: 5 });
  return async (url) => (await request(url, { dispatcher })).body;
}

const axiosOf = (name) => async (url) =>
  (await require(name).get(url, { responseType: 'stream', proxy: false })).data;

async function finds(t, client, expected, options) {
  const [failure] = await failuresOf(checkDownloadClient(client, options));
  t.match(failure, expected);
  const again = await failuresOf(checkDownloadClient(client, { replay: failure.replay }));
  t.match(again, [{ check: expected.check }], 'and replays it');
}

const CORRECT = {
  fetch: (url) => fetch(url),
  'http.get': get,
  'http.get to a file': async (url, { file }) =>
    pipeline(await get(url), fs.createWriteStream(file)),
  got: async (url) => (await load('got')).stream(url),
  axios: axiosOf('axios'),
  curl: (url, { file }) => promisify(execFile)('curl', ['-fsS', '--noproxy', '*', '-o', file, url]),
};

for (const [name, client] of Object.entries(CORRECT)) {
  t.test(`${name} passes`, async (t) => {
    const { checks } = await checkDownloadClient(client);
    const unpassed = checks.filter(({ status }) => status !== 'passed').map((check) => check.name);
    t.same(unpassed, name === 'curl' ? ['slow-consumer', 'resumes'] : ['resumes']);
  });
}

t.test('the RetryAgent of undici 6.19.2 appends a 200, and that of 6.21.3 resumes', async (t) => {
  const message = /a 200 in answer to a Range is appended/;
  await finds(t, retrying('undici-6.19.2'), { check: 'interruption', message });
  const { checks } = await checkDownloadClient(retrying('undici-6.21.3'), { also: 'resumes' });
  t.same(
    checks.filter(({ status }) => status !== 'passed'),
    [],
  );
});

t.test('undici 7.26.0 throws if the close comes while its reader is late', async (t) => {
  const { Agent, request } = require('undici-7.26.0');
  const dispatcher = new Agent();
  const client = async (url) => (await request(url, { dispatcher })).body;
  await finds(t, client, { check: 'slow-consumer', message: /crash the process[^]*ERR_ASSERTION/ });
});

t.test('axios 1.2.1 accepts Brotli and cannot read it', (t) =>
  finds(t, axiosOf('axios-1.2.1'), { check: 'baseline', message: /Z_BUF_ERROR[^]*Brotli/ }),
);

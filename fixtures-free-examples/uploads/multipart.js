// A multipart/form-data upload with fetch, verified as busboy parses it.
// Usage: npm run multipart -- 5GiB
const busboy = require('busboy');
const { fixture, verify } = require('streamproof');
const { answer, run, withServer } = require('./support');

function verifyForm(request, data) {
  return new Promise((resolve, reject) => {
    let verification;
    const parser = busboy({ headers: request.headers });
    parser.on('file', (field, file) => (verification = verify(file, data)).catch(reject));
    request.on('error', reject).pipe(parser).on('error', reject);
    // A form that has lost its file must not pass.
    parser.on('close', () => resolve(verification ?? Promise.reject(new Error('No file came'))));
  });
}

/** `via` can put a proxy between the client and the server. */
async function main({ size, via = (url) => url }) {
  const data = fixture.random({ size, seed: 7 });
  const server = (request, response) => answer(response, verifyForm(request, data));
  await withServer(server, async (url) => {
    const form = new FormData();
    form.append('video', data.file('holiday.mp4', { type: 'video/mp4' }));
    // Without `redirect: 'error'`, fetch keeps the whole body in memory, in case it must resend it.
    const response = await fetch(await via(url), { method: 'POST', body: form, redirect: 'error' });
    if (!response.ok) throw new Error(await response.text());
    console.log(`multipart: ${await response.text()}`);
  });
}

module.exports = main;
if (require.main === module) run(main);

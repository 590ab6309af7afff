// Download clients that are correct, unless they are given a flaw.
const fs = require('node:fs');
const http = require('node:http');
const { Transform } = require('node:stream');
const { pipeline } = require('node:stream/promises');

const get = (url, headers) =>
  new Promise((resolve, reject) => http.get(url, { headers }, resolve).on('error', reject));

/** A correct client that resumes, but for the one thing that `flaw` names. */
async function* resuming(url, flaw) {
  let [done, etag] = [0];
  for (let tries = 0; tries < 5; tries++) {
    const from = flaw === 'restarts' ? 0 : done;
    const response = await get(url, from ? { range: `bytes=${from}-` } : {}).catch(() => {});
    if (!response) continue;
    const { statusCode: status, headers } = response;
    const start = Number(/\d+/.exec(headers['content-range']) ?? 0);
    const isWrong = {
      status: status >= 300,
      whole: status === 200 && from > 0,
      start: status === 206 && start !== from,
      version: status < 300 && headers.etag !== (etag ??= headers.etag),
    };
    if (Object.entries(isWrong).some(([name, is]) => is && name !== flaw)) {
      throw new Error(`it cannot go on after this ${response.destroy().statusCode}`);
    }
    try {
      let skip = done - from;
      for await (const chunk of response) {
        const rest = chunk.subarray(skip);
        skip -= chunk.length - rest.length;
        done += rest.length;
        yield rest;
      }
      const [, last, size] = /-(\d+)\/(\d+)/.exec(headers['content-range']) ?? [];
      if (!size || Number(last) + 1 === Number(size)) return;
    } catch {
      // It asks again.
    }
  }
  throw new Error('it gives up');
}

/** Resumes into a file, from the bytes that it has counted or from those on disk. */
async function resumingToFile(url, file, counts) {
  let [done, etag] = [0];
  for (let tries = 0; tries < 5; tries++) {
    const response = await get(url, done ? { range: `bytes=${done}-`, 'if-range': etag } : {});
    const start = Number(/\d+/.exec(response.headers['content-range']) ?? 0);
    if (response.statusCode >= 300 || (start && start !== done)) throw new Error('refused');
    [done, etag] = [start, response.headers.etag];
    const transform = (chunk, _, next) => ((done += chunk.length), next(null, chunk));
    const sink = fs.createWriteStream(file, { flags: start ? 'a' : 'w' });
    const closed = new Promise((resolve) => sink.on('close', resolve));
    const error = await pipeline(response, new Transform({ transform }), sink).catch((e) => e);
    await closed;
    if (!error) return;
    if (!counts) done = fs.statSync(file).size;
  }
  throw new Error('it gives up');
}

module.exports = { get, resuming, resumingToFile };

import * as fs from 'node:fs';
import * as http from 'node:http';
import { dirname } from 'node:path';
import { PassThrough } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { setImmediate } from 'node:timers/promises';
import { checkDownloadClient } from 'streamproof/net';
import t from 'tap';
import { outcomeOf } from '../support/checking';
import { get, resuming } from '../support/clients';
import { never, rejection } from '../support/outcomes';
import CASES from '../support/snippets/clients';
import { testSymptoms } from '../support/symptoms';

const statusesOf = ({ checks }) => checks.map(({ status }) => status).join();

/** What the lines of a finding must fail with. A client's own error is the same as in the run. */
const SYMPTOMS = {
  'http-hang': /^hangs/,
  'client-early': /ENOENT/,
  'client-no-file': /ENOENT/,
  'client-asks-again': /it asks for bytes that it has/,
};

t.test('each fault is found and replayed, and its lines show it', async (t) => {
  const found = [];
  for (const [name, [{ code, only, maxSize, timeout }, make]] of Object.entries<never[]>(
    CASES as never,
  )) {
    const { yourClient } = (make as CallableFunction)(true);
    const call = (options) => rejection(checkDownloadClient(yourClient, { timeout, ...options }));
    const [failure] = (await call({ only, maxSize })).failures;
    t.same([failure.check, failure.code, failure.others], [only, code, []], name);
    t.ok(failure.message.split('likely cause').length <= 2, 'it names one cause at most');
    t.match(
      (await call({ replay: failure.replay })).failures,
      [{ check: only, code }],
      'it replays',
    );
    const mended = (make as CallableFunction)(false).yourClient;
    await t.resolves(checkDownloadClient(mended, { replay: failure.replay }), 'mended');
    const isOwn = code === 'client-error' || code === 'http-escape';
    const symptom = SYMPTOMS[code] ?? (isOwn ? failure.cause.message : /other bytes came/);
    found.push({ name, snippet: failure.snippet, symptom });
  }
  await testSymptoms(t, 'clients', found);
});

t.test('correct clients pass, and a check that could show nothing says so', async (t) => {
  const maxSize = 500;
  const all = await checkDownloadClient((url) => resuming(url), {
    also: 'resumes',
    thorough: true,
    maxSize,
  });
  t.equal(statusesOf(all), 'passed,passed,passed,passed,passed,passed');
  t.equal(outcomeOf(all, 'interruption').notes, undefined);

  const only = ['slow-consumer', 'interruption'] as const;
  const whole = await checkDownloadClient(async (url) => (await fetch(url)).blob(), {
    only,
    maxSize,
  });
  t.match(outcomeOf(whole, 'slow-consumer'), { status: 'skipped', reason: /at once/ });
  t.match(outcomeOf(whole, 'interruption'), { status: 'passed', notes: [/never asks again/] });

  const toFile = async (url, { file }) =>
    pipeline(await get(url), fs.createWriteStream(file)).then(() => file);
  t.match(outcomeOf(await checkDownloadClient(toFile, { only, maxSize }), 'slow-consumer'), {
    status: 'passed',
  });
});

t.test('a client may ask for the size first, and then for ranges at once', async (t) => {
  const ask = (url, options) =>
    new Promise<http.IncomingMessage>((resolve, reject) =>
      http.get(url, options, resolve).on('error', reject),
    );
  async function inHalves(url) {
    const { headers } = (await ask(url, { method: 'HEAD' })).resume();
    const half = Number(headers['content-length']) >> 1;
    if (!half) return ask(url, {});
    const parts = [`0-${half - 1}`, `${half}-`].map(async (range) => {
      const response = await ask(url, {
        headers: { range: `bytes=${range}`, 'if-match': headers.etag },
      });
      if (response.statusCode !== 206) throw new Error(`${response.destroy().statusCode}`);
      return buffer(response);
    });
    return Promise.all(parts);
  }
  await t.resolves(
    checkDownloadClient(inHalves, { only: ['baseline', 'interruption'], maxSize: 9000 }),
  );
});

t.test('an error status that is handed on counts as an error', async (t) => {
  const retrying = async (url) => (await fetch(url)).arrayBuffer().catch(() => fetch(url));
  await t.resolves(
    checkDownloadClient(retrying, { replay: 'v2:interruption:900:variant=fin-busy:count=9' }),
  );
  const { failures } = await rejection(
    checkDownloadClient((url) => fetch(url, { method: 'POST' })),
  );
  t.match(failures, [
    { code: 'client-error', message: /it gives a 405\n +request 1 +POST -> 405/ },
  ]);
});

t.test('further causes are listed, each once', async (t) => {
  async function* careless(url, done = 0) {
    const response = await get(url, { range: `bytes=${done}-` });
    try {
      for await (const chunk of response) yield ((done += chunk.length), chunk);
    } catch {
      yield* careless(url, done);
    }
  }
  const { failures } = await rejection(
    checkDownloadClient((url) => careless(url), { only: 'interruption', maxSize: 9000 }),
  );
  t.same(
    [failures[0], ...failures[0].others].map(({ code }) => code),
    ['client-appends-whole', 'client-misplaces-part', 'client-mixes-versions'],
  );
});

t.test('work that gets nowhere is a hang', async (t) => {
  let isOver = false;
  async function* emptyChunks() {
    for (;;) yield await setImmediate(Buffer.alloc(0));
  }
  async function askingForEver(url) {
    while (!isOver) await get(url).then(buffer).catch(String);
  }
  for (const client of [emptyChunks, askingForEver]) {
    const { failures } = await rejection(checkDownloadClient(client, { timeout: 100 }));
    t.equal(failures[0].code, 'http-hang', client.name);
  }
  isOver = true;
});

t.test('the server and the folder are gone, however the call ends', async (t) => {
  for (const [finish, expected] of [
    [(controller) => (controller.abort(), never), { name: 'AbortError' }],
    [() => new PassThrough().end('x'), { code: 'ERR_TRANSFORM_CHECK' }],
  ] as const) {
    const [controller, seen] = [new AbortController(), []];
    const client = (url, { file }) => (seen.push({ url, file }), finish(controller));
    await t.rejects(checkDownloadClient(client, { signal: controller.signal }), expected);
    t.notOk(fs.existsSync(dirname(seen[0].file)));
    await t.rejects(get(seen[0].url), { code: 'ECONNREFUSED' });
  }
});

t.test('bad arguments are refused', async (t) => {
  for (const [client, options, message] of [
    ['curl', {}, /^client must be a function/],
    [fetch, { path: '/' }, /option name/],
    [fetch, { only: 'ranges' }, /each name in only/],
    [fetch, { replay: 'v2:interruption:900:variant=fin-eof:count=9' }, /^replay must be/],
  ]) {
    await t.rejects(checkDownloadClient(client as never, options as never), {
      code: /^ERR_INVALID/,
      message,
    });
  }
});

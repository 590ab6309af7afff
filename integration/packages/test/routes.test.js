// Whole default calls on published servers.
const { spawn } = require('node:child_process');
const { randomUUID } = require('node:crypto');
const { once } = require('node:events');
const fs = require('node:fs');
const { createServer } = require('node:net');
const { tmpdir, userInfo } = require('node:os');
const path = require('node:path');
const { pipeline } = require('node:stream/promises');
const { setTimeout } = require('node:timers/promises');
const express = require('express');
const fastify = require('fastify');
const { Hono } = require('hono');
const Koa = require('koa');
const multer = require('multer');
const t = require('tap');
const net = require('../../../dist/net');
const { runLines } = require('../../../test/support/routes/harness');
const { failuresOf } = require('../support/published');
const { cases } = require('../support/routes');

const { checkDownloadRoute, checkUploadRoute } = net;

for (const [name, one] of Object.entries(cases)) {
  const { call, versions, options, make, check, says, shows } = one;
  t.test(`${versions[0]}: ${name}`, async (t) => {
    const failures = await failuresOf(net[call](make(true), options));
    const { message, snippet } = failures.find((failure) => failure.check === check) ?? {};
    t.match(message, says);
    const linesOn = (isBroken) =>
      runLines(require.resolve('../support/routes'), name, isBroken, snippet);
    if (shows) t.match(await linesOn(true), { hasFailed: true, thrown: shows }, 'the lines fail');
    if (!versions[1]) return;
    t.same(await failuresOf(net[call](make(false), options)), [], `${versions[1]} passes`);
    if (shows) t.match(await linesOn(false), { hasFailed: false }, 'and so do the lines');
  });
}

const save = (source, folder) =>
  pipeline(source, fs.createWriteStream(path.join(folder, randomUUID())));
const serverOf = async (app) => (await app.ready()).server;
// These would print each error that the checker brings about.
const newExpress = () => express().set('env', 'test');
const newKoa = () => Object.assign(new Koa(), { silent: true });
const newHono = () => new Hono().onError((_, c) => c.body(null, 500));
const onNode = (app) => require('@hono/node-server').createAdaptorServer(app);

const honoUpload = ({ folder }) =>
  newHono().put('/', async (c) => (await save(c.req.raw.body, folder), c.body(null, 201)));
const honoDownload = (data) => newHono().get('*', (c) => c.body(data.webStream()));

const CORRECT = {
  'Express with multer': () =>
    checkUploadRoute(
      ({ folder }) =>
        newExpress().post('/', multer({ dest: folder }).single('file'), (req, res) => res.end()),
      { field: 'file', also: ['atomic', 'memory'] },
    ),
  'express.static': () =>
    checkDownloadRoute(({ folder }) => newExpress().use(express.static(folder))),
  'Fastify with multipart': () =>
    checkUploadRoute(
      ({ folder }) =>
        serverOf(
          fastify()
            .register(require('@fastify/multipart'), { limits: { fileSize: Infinity } })
            .post(
              '/',
              async (request) => (await save((await request.file()).file, folder), 'saved'),
            ),
        ),
      { field: 'file' },
    ),
  'Fastify with static': () =>
    checkDownloadRoute(({ folder }) =>
      serverOf(fastify().register(require('@fastify/static'), { root: folder })),
    ),
  'Koa, up': () =>
    checkUploadRoute(({ folder }) =>
      newKoa()
        .use(async (ctx) => (await save(ctx.req, folder), (ctx.status = 201)))
        .callback(),
    ),
  'Koa, down': () =>
    checkDownloadRoute((data) =>
      newKoa()
        .use((ctx) => (ctx.body = data.stream()))
        .callback(),
    ),
  'Hono, up': () => checkUploadRoute(honoUpload),
  'Hono, down': () => checkDownloadRoute(honoDownload),
  // Last, since the adapter replaces the global Request and Response.
  "Hono on Node's server, up": () => checkUploadRoute((given) => onNode(honoUpload(given))),
  "Hono on Node's server, down": () => checkDownloadRoute((data) => onNode(honoDownload(data))),
};

t.test('nginx passes as an upload URL', async (t) => {
  const url = `${await startNginx(t)}/file.bin`;
  const { checks } = await checkUploadRoute(url, { readBack: () => fetch(url) });
  const notPassed = checks.filter(({ status }) => status !== 'passed').map(({ name }) => name);
  t.same(notPassed, ['leaks', 'atomic', 'memory']);
  t.match(checks.find(({ name }) => name === 'sizes').notes, [/1,048,577 bytes with 413/]);
});

for (const [name, call] of Object.entries(CORRECT)) {
  t.test(`${name} passes`, async (t) => {
    const skipped = (await call()).checks.filter(({ status }) => status !== 'passed');
    t.same(
      skipped.filter(({ name }) => name !== 'atomic' && name !== 'memory'),
      [],
    );
  });
}

/** One process, which keeps all its files in a temporary folder. */
async function startNginx(t) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-nginx-'));
  const probe = createServer();
  await once(probe.listen(0, '127.0.0.1'), 'listening');
  const host = `127.0.0.1:${probe.address().port}`;
  await once(probe.close(), 'close');
  const temporary = ['client_body', 'proxy', 'fastcgi', 'uwsgi', 'scgi'].map(
    (name) => `${name}_temp_path ${name};`,
  );
  fs.writeFileSync(
    path.join(folder, 'nginx.conf'),
    `daemon off; master_process off; pid nginx.pid; user ${userInfo().username}; events {}
    http { access_log off; ${temporary.join(' ')} server { listen ${host}; root .; dav_methods PUT; } }`,
  );
  const env = { PATH: `${process.env.PATH}:/usr/sbin` };
  const nginx = spawn('nginx', ['-p', folder, '-c', 'nginx.conf', '-e', 'error.log'], {
    env,
    stdio: 'ignore',
  });
  const closed = once(nginx, 'close');
  t.teardown(async () => {
    nginx.kill();
    await closed.finally(() => fs.rmSync(folder, { recursive: true }));
  });
  await once(nginx, 'spawn');
  while (!(await fetch(`http://${host}`, { method: 'HEAD' }).catch(() => {}))) {
    if (nginx.exitCode !== null)
      throw new Error(fs.readFileSync(path.join(folder, 'error.log'), 'utf8'));
    await setTimeout(20);
  }
  return `http://${host}`;
}

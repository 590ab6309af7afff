const { once } = require('node:events');
const { existsSync } = require('node:fs');
const { createServer } = require('node:http');
const path = require('node:path');
const { chromium } = require('playwright-core');

// Chromium would otherwise call its maker's servers in the background.
const FLAGS = [
  '--disable-gpu',
  '--disable-quic',
  '--no-first-run',
  '--disable-background-networking',
  '--disable-component-update',
  '--disable-sync',
];

function findChromium() {
  const found = process.env.PATH.split(path.delimiter)
    .flatMap((folder) => ['chromium', 'chromium-browser'].map((name) => path.join(folder, name)))
    .find(existsSync);
  if (!found) throw new Error('No chromium is on PATH: on Debian, apt-get install chromium');
  return found;
}

/** Opens a page that runs `script`, served on loopback, for as long as the test `t` lasts. */
async function openPage(t, script) {
  const server = createServer((request, response) => {
    const isScript = request.url === '/bundle.js';
    response.setHeader('content-type', `text/${isScript ? 'javascript' : 'html'}; charset=utf-8`);
    response.end(isScript ? script : '<!doctype html><script src="/bundle.js"></script>');
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());

  const browser = await chromium.launch({ executablePath: findChromium(), args: FLAGS });
  t.teardown(() => browser.close());
  const page = await browser.newPage();
  const errors = [];
  page.on('pageerror', (error) => errors.push(error.stack));
  await page.goto(`http://127.0.0.1:${server.address().port}/`);
  return { page, errors };
}

module.exports = { openPage };

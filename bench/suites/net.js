// A download through the proxy and without it, with the client and both servers in one process.
const { once } = require('node:events');
const http = require('node:http');
const { fixture } = require('streamproof');
const { proxy, serve } = require('streamproof/net');
const { drain } = require('../drain');
const { megabytes, rates, report } = require('../measure');

const download = (url) => async () => drain((await once(http.get(url), 'response'))[0]);

async function main() {
  const server = await serve(fixture.random({ size: '512MiB' }));
  const wire = await proxy(server.url);
  const { through, direct } = await rates({
    through: download(wire.url),
    direct: download(server.url),
  });
  await Promise.all([wire.close(), server.close()]);
  const detail = `${megabytes(through)} beside ${megabytes(direct)}`;
  report('a download through proxy / without it', (100 * through) / direct, {
    atLeast: 50,
    unit: '%',
    detail,
  });
}

main();

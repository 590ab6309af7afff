const { once } = require('node:events');
const http = require('node:http');
const { PassThrough, pipeline } = require('node:stream');

/**
 * Gives the `via` of an upload example: it starts a proxy on loopback in front of the example's
 * server. `meddle(request)` may change the request, and may give streams for the bodies to pass
 * through, as `{ up, down }`.
 */
const proxy = (t, meddle) => async (target) => {
  const server = http.createServer((request, response) => {
    const { up = new PassThrough(), down = new PassThrough() } = meddle(request) ?? {};
    const { method, headers } = request;
    const onward = http.request(target, { path: request.url, method, headers, agent: false });
    onward.on('response', (reply) => {
      response.writeHead(reply.statusCode, reply.headers);
      pipeline(reply, down, response, () => {});
    });
    pipeline(request, up, onward, (error) => error && response.destroy());
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => server.close().closeAllConnections());
  return `http://127.0.0.1:${server.address().port}`;
};

module.exports = { proxy };

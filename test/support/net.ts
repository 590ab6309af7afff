// Servers and raw clients for the tests of streamproof/net, all on loopback.
import { once } from 'node:events';
import * as http from 'node:http';
import * as net from 'node:net';

/** Closes what `starting` gives when the test ends. */
export async function closing(t, starting) {
  const started = await starting;
  t.teardown(() => started.close());
  return started;
}

async function listening(t, server, scheme) {
  const sockets = [];
  server.on('connection', (socket) => sockets.push(socket.on('error', () => {})));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  t.teardown(() => (server.close(), sockets.forEach((socket) => socket.destroy())));
  return `${scheme}://127.0.0.1:${server.address().port}`;
}

export const httpServer = (t, handler) => listening(t, http.createServer(handler), 'http');

export const tcpServer = (t, handler) =>
  listening(t, net.createServer({ allowHalfOpen: true }, handler), 'tcp');

export const dial = (url, options = {}) =>
  net.connect({ host: '127.0.0.1', port: Number(new URL(url).port), ...options });

/** All that a socket gives, and how that ends: `'end'`, `'close'` or an error's code. */
export function heard(socket): Promise<{ bytes: Buffer; ending: string }> {
  const chunks = [];
  return new Promise((resolve) => {
    const settle = (ending) => resolve({ bytes: Buffer.concat(chunks), ending });
    socket.on('data', (chunk) => chunks.push(chunk));
    socket.on('end', () => settle('end')).on('close', () => settle('close'));
    socket.on('error', ({ code }) => settle(code));
  });
}

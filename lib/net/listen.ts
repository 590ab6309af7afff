import { once } from 'node:events';
import type { AddressInfo, Server, Socket } from 'node:net';

export interface Listening {
  /** Such as `127.0.0.1:41234`. */
  host: string;
  /** Stops listening and ends every connection. It can be called again. */
  close(this: void): Promise<void>;
}

/** Listens on a free port that only this machine can reach. */
export async function listenOnLoopback(server: Server): Promise<Listening> {
  const sockets = new Set<Socket>();
  const keep = (socket: Socket): void => {
    sockets.add(socket);
    socket.on('close', () => sockets.delete(socket));
  };
  server.on('connection', keep);
  await once(server.listen({ port: 0, host: '127.0.0.1', exclusive: true }), 'listening');
  const { address, port } = server.address() as AddressInfo;
  let closed: Promise<void> | undefined;
  const close = (): Promise<void> =>
    (closed ??= new Promise((resolve) => {
      server.off('connection', keep).close(() => resolve());
      for (const socket of sockets) socket.destroy();
    }));
  return { host: `${address}:${port}`, close };
}

// Serves a handler on loopback, inside a sandbox, and shows what happens at the server's end.
import { createServer, type IncomingMessage, type Server, type ServerResponse } from 'node:http';
import type { Socket } from 'node:net';
import { type Listening, listenOnLoopback } from '../../../net/listen';
import { invalidType, invalidValue } from '../../../options/errors';
import { hasMethod } from '../../../options/validate';
import { realProcess } from '../../../platform/node/runtime';
import type { HttpRun } from '../run';
import { type FetchHandler, fetchListener } from './fetch-listener';

export type Listener = (req: IncomingMessage, res: ServerResponse) => unknown;
export type Handler = Listener | FetchHandler | Server;
export type HandlerKind = 'listener' | 'fetch' | 'server';

/** The server's end of one connection. */
export interface Peer {
  readonly socket: Socket;
  /** That of the latest request. */
  response?: ServerResponse;
  /** Called just before the head of a final response is written. */
  onAnswer?: (status: number) => void;
}

/** Bun's server only imitates sockets, so nothing that they tell can be relied on. */
export const HAS_PEERS = !realProcess.versions.bun;

const RESULT = "makeHandler's result";
const HANDLERS =
  'a (req, res) listener such as app.callback(), an object with fetch(request), or an http.Server such as app.server';

/** Throws if it is no handler. */
export function kindOf(handler: unknown): HandlerKind {
  if (typeof handler === 'function') return 'listener';
  if (hasMethod(handler, 'fetch')) return 'fetch';
  const isServer = hasMethod(handler, 'listen') && hasMethod(handler, 'closeAllConnections');
  if (!isServer || hasMethod(handler, 'setSecureContext')) {
    throw invalidType(RESULT, handler, HANDLERS);
  }
  if ((handler as Server).listening) {
    throw invalidValue(RESULT, handler, 'a server that is not listening yet');
  }
  return 'server';
}

export class Served {
  /** Whether the checker has made a source fail. */
  isProvoked = false;
  readonly #peers = new Map<number | undefined, Peer>();
  readonly #server: Server;

  constructor(
    private readonly run: HttpRun,
    handler: unknown,
  ) {
    const kind = kindOf(handler);
    const listener =
      kind === 'fetch' ? fetchListener(handler as FetchHandler, () => this.isProvoked) : handler;
    this.#server = kind === 'server' ? (handler as Server) : serverFor(listener as Listener, run);
  }

  /** It is closed when the run is over. */
  async listen(): Promise<URL> {
    const { run } = this;
    const server = this.#server;
    const emit = server.emit.bind(server) as (...args: unknown[]) => boolean;
    const ownEmit = Object.getOwnPropertyDescriptor(server, 'emit');
    server.emit = (...args: unknown[]) => run.enter(() => emit(...args)) ?? true;
    server.prependListener('connection', this.#onConnection);
    server.prependListener('request', this.#onRequest);
    const listening = run.sandbox.run(() => listenOnLoopback(server));
    const { host } = await run.own(listening, async ({ close }: Listening) => {
      await close();
      if (ownEmit) Object.defineProperty(server, 'emit', ownEmit);
      else Reflect.deleteProperty(server, 'emit');
      server.off('connection', this.#onConnection).off('request', this.#onRequest);
    });
    run.watch(() => [...this.#peers.values()].reduce((sum, one) => sum + one.socket.bytesRead, 0));
    return new URL(`http://${host}`);
  }

  peerOf(port: number | undefined): Peer | undefined {
    return HAS_PEERS ? this.#peers.get(port) : undefined;
  }

  readonly #onConnection = (socket: Socket): void => {
    const peer: Peer = { socket };
    const { sandbox } = this.run;
    const [emit, destroy] = [socket.emit.bind(socket), socket.destroy.bind(socket)];
    const write = socket.write.bind(socket) as (...args: unknown[]) => boolean;
    // All that comes of a connection belongs to the sandbox in which it began.
    socket.emit = (event: string, ...args: unknown[]) =>
      this.run.enter(() => emit(event, ...args), sandbox) ?? true;
    socket.destroy = (error) => sandbox.run(() => destroy(error));
    socket.write = (data: unknown, ...args: unknown[]) => {
      const status = typeof data === 'string' && /^HTTP\/1\.1 ([2-5]\d\d) /.exec(data)?.[1];
      if (status) peer.onAnswer?.(Number(status));
      const isWelcome = write(data, ...args);
      if (status) this.run.notify();
      return isWelcome;
    };
    socket.on('close', this.run.notify);
    this.#peers.set(socket.remotePort, peer);
    this.run.notify();
  };

  readonly #onRequest = (req: IncomingMessage, res: ServerResponse): void => {
    const peer = this.peerOf(req.socket.remotePort);
    // Node keeps the date by a timer of up to a second, which the end of a call would wait for.
    res.sendDate = false;
    if (peer) peer.response = res.on('finish', this.run.notify);
    this.run.notify();
  };
}

/** It has no time limits of its own, which a huge upload would run into. */
function serverFor(listener: Listener, run: HttpRun): Server {
  const serve = async (req: IncomingMessage, res: ServerResponse): Promise<unknown> =>
    await listener(req, res);
  return createServer({ requestTimeout: 0, keepAliveTimeout: 0 }, (req, res) => {
    serve(req, res).catch((error: unknown) => run.escape(error));
  });
}

// A route as its clients meet it in one run: an address, and the requests that are made to it.
import type { HttpRun } from './run';
import { HAS_PEERS, type Peer, type Served } from './serving/served';
import { Answer } from './wire/answer';
import { Connection } from './wire/connection';

export type Fields = Record<string, string>;

/** The caller's part of every request. */
export interface RequestOptions {
  readonly path?: string;
  readonly headers: Fields;
}

export interface Asking {
  readonly method: string;
  /** The caller's headers replace these. */
  readonly defaults?: Fields;
  /** These replace the caller's. */
  readonly headers?: Fields;
  /** The size of a body that is expected. */
  readonly size?: number;
  /** Whether the body is the expected one so far. Any other has a time limit, as it may never end. */
  isExpected?(): boolean;
  head?(exchange: Exchange): void;
  body?(chunk: Buffer): void;
}

/** How much of an error's text is kept. */
const EXCERPT_LENGTH = 200;
/** The answer to an upload is held in memory, and any other must end. */
const MAX_SURPLUS = 64 * 2 ** 20;

export class Site {
  constructor(
    readonly run: HttpRun,
    readonly url: URL,
    private readonly headers: Fields,
    /** Undefined for a server that the checker has not started. */
    readonly served?: Served,
  ) {}

  /** It is closed when the run is over. */
  async connect(): Promise<Connection> {
    const { run, served } = this;
    const connection = new Connection(this.url, run.notify);
    run.atEnd(() => connection.destroy());
    await run.until(
      () =>
        connection.isClosed ||
        (connection.isConnected && (!served || !HAS_PEERS || !!served.peerOf(connection.port))),
      () => ({ on: 'connection' }),
    );
    if (connection.isConnected) return connection;
    return run.fail({ code: 'http-unreachable', origin: this.url.origin, cause: connection.error });
  }

  /** Sends the head of a request. */
  ask(connection: Connection, asking: Asking): Exchange {
    const { host, pathname, search, username, password } = this.url;
    const login = btoa(unescape(`${username}:${password}`));
    const fields = {
      host,
      ...(username && { authorization: `Basic ${login}` }),
      'accept-encoding': 'identity',
      ...asking.defaults,
      ...this.headers,
      ...asking.headers,
    };
    const exchange = new Exchange(this, connection, asking);
    connection.request(
      `${asking.method} ${pathname}${search}`,
      Object.entries(fields),
      exchange.answer,
    );
    return exchange;
  }
}

/** One request and its answer. */
export class Exchange {
  readonly answer: Answer;
  readonly peer: Peer | undefined;
  /** The start of the body. */
  excerpt = '';

  constructor(
    private readonly site: Site,
    readonly connection: Connection,
    asking: Asking,
  ) {
    this.peer = site.served?.peerOf(connection.port);
    if (this.peer) this.peer.response = undefined;
    let isTimed = false;
    const most = MAX_SURPLUS + 2 * (asking.size ?? 0);
    this.answer = new Answer(asking.method, {
      head: () => asking.head?.(this),
      body: (chunk) => {
        this.excerpt += chunk.toString('latin1', 0, EXCERPT_LENGTH - this.excerpt.length);
        if (!isTimed && !asking.isExpected?.()) {
          isTimed = true;
          const ms = site.run.longestMs;
          site.run.later(
            ms,
            () =>
              this.isOver ||
              void site.run.fail({ kind: 'stuck', code: 'http-endless', mostMs: ms }),
          );
        }
        if (this.answer.received <= most) return asking.body?.(chunk);
        void site.run.fail({ code: 'http-endless', most });
      },
    });
  }

  get isOver(): boolean {
    return this.answer.state !== 'open';
  }

  /** Whether the route has ended its response, and the client has all that it wrote. */
  get isSpent(): boolean {
    const { peer, connection } = this;
    return !!peer?.response?.writableFinished && peer.socket.bytesWritten === connection.received;
  }

  /** Waits for `isMet`, or for the end of the answer. The run hangs if neither comes. */
  until(isMet: () => boolean): Promise<void> {
    const { answer } = this;
    return this.site.run.until(
      () => this.isOver || isMet(),
      () => ({ on: 'answer', status: answer.status, received: answer.received }),
    );
  }

  /** Waits until the route has the request, as far as that can be seen. */
  arrived(): Promise<void> {
    const { peer, connection } = this;
    return this.until(() => !peer || !!peer.response || peer.socket.bytesRead >= connection.sent);
  }

  /** Waits until the answer is whole or broken. Anything else ends the run. */
  async over(): Promise<void> {
    const { answer } = this;
    const { run } = this.site;
    await this.until(() => this.isSpent);
    // Nothing more can come, but a route may still close the connection after its end.
    if (!(await run.soon(() => this.isOver))) {
      const length = answer.header('content-length');
      await run.fail({ code: 'http-short-of-length', received: answer.received, length });
    }
    if (answer.state === 'malformed')
      await run.fail({ code: 'http-malformed', line: answer.badLine });
  }

  /** As `over`, but a broken answer ends the run too. */
  async whole(): Promise<void> {
    await this.over();
    const { state, status, received } = this.answer;
    if (state === 'whole') return;
    // A handler that has thrown is the better finding, and that comes a moment later.
    await this.site.run.idle();
    await this.site.run.fail({
      code: 'http-broken',
      status,
      received,
      cause: this.connection.error,
    });
  }

  /** Ends the run over the status of the answer. */
  refuse(): Promise<never> {
    const { status = 0 } = this.answer;
    return this.site.run.fail({ code: 'http-status', status, text: this.excerpt });
  }

  /** Waits until the route has seen its client go, and has done what it does about that. */
  async gone(): Promise<void> {
    const { peer, connection } = this;
    const { run } = this.site;
    // A server that has stopped reading does not notice, and that is no fault.
    await run.soon(() => peer?.socket.closed ?? connection.isClosed);
    await run.idle({ waitsForTimers: true });
  }
}

/** The path stays a path on that host, whatever it starts with. */
export function withPath(url: URL, path: string | undefined): URL {
  if (path === undefined) return url;
  const { username, password } = url;
  return Object.assign(new URL(url.origin + path), { username, password });
}

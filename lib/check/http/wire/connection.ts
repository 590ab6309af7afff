// The client's end of one connection. It sends exactly the bytes that it is given, when it is told.
import { connect, isIP, type Socket } from 'node:net';
import { connect as connectSecurely } from 'node:tls';
import type { Answer } from './answer';

/** How a client leaves: with a reset, or with a clean close. */
export type Leaving = 'reset' | 'close';

export class Connection {
  /** The bytes that have come after a whole answer, and before the next request. */
  stray = 0;
  isConnected = false;
  isClosed = false;
  error: Error | undefined;
  readonly #tcp: Socket;
  readonly #socket: Socket;
  #answer: Answer | undefined;
  #unflushed = 0;
  #received = 0;

  /** `onChange` is called after anything has happened. */
  constructor(
    url: URL,
    private readonly onChange: () => void,
  ) {
    const host = url.hostname.replace(/^\[|\]$/g, '');
    const isSecure = url.protocol === 'https:';
    const port = Number(url.port || (isSecure ? 443 : 80));
    const servername = isIP(host) ? undefined : host;
    this.#tcp = connect({ host, port, noDelay: true });
    this.#socket = isSecure ? connectSecurely({ socket: this.#tcp, host, servername }) : this.#tcp;
    this.#tcp.on('error', (error) => (this.error ??= error));
    this.#socket
      .on(isSecure ? 'secureConnect' : 'connect', () => {
        this.isConnected = true;
        onChange();
      })
      .on('data', (bytes: Buffer) => {
        this.#received += bytes.length;
        this.stray += (this.#answer?.take(bytes) ?? bytes).length;
        onChange();
      })
      .on('error', (error) => (this.error ??= error))
      .on('end', () => this.#close(true))
      .on('close', () => this.#close(false));
  }

  /** The port by which the server knows it. */
  get port(): number | undefined {
    return this.#tcp.localPort;
  }

  get sent(): number {
    return this.#socket.bytesWritten;
  }

  get received(): number {
    return this.#received;
  }

  /** Whether the system has taken all that was written. */
  get isFlushed(): boolean {
    return this.#unflushed === 0;
  }

  /** Sends the head of a request, and reads what comes from now on into `answer`. */
  request(line: string, fields: readonly (readonly [string, string])[], answer: Answer): void {
    const head = [`${line} HTTP/1.1`, ...fields.map((field) => field.join(': ')), '', ''];
    this.#answer = answer;
    if (this.isClosed) answer.close(false);
    this.write([Buffer.from(head.join('\r\n'), 'latin1')]);
  }

  /** The parts go out together. */
  write(parts: readonly Buffer[]): void {
    if (this.isClosed) return;
    this.#socket.cork();
    for (const part of parts) {
      this.#unflushed++;
      this.#socket.write(part, () => --this.#unflushed === 0 && this.onChange());
    }
    this.#socket.uncork();
  }

  pause(): void {
    this.#socket.pause();
  }

  resume(): void {
    this.#socket.resume();
  }

  /** After a clean close of an upload, the server's answer can still be read. */
  leave(how: Leaving): void {
    if (how === 'close') this.#socket.end();
    else if (this.isConnected && !this.#tcp.destroyed && this.#tcp.writable)
      this.#tcp.resetAndDestroy();
    else this.destroy();
  }

  destroy(): void {
    this.#socket.destroy();
    this.#tcp.destroy();
  }

  #close(isClean: boolean): void {
    this.isClosed = true;
    this.#answer?.close(isClean);
    this.onChange();
  }
}

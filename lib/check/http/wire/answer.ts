// Reads one HTTP/1.1 response from the bytes on the wire: RFC 9112, sections 4 to 7.
import { NO_BYTES } from '../../../sources/bytes';

/** Node's own client takes 16 KiB. */
const MAX_LINE = 64 * 1024;
const STATUS_LINE = /^HTTP\/1\.[01] ([2-5]\d\d|1\d\d)(?: |$)/;
const FIELD_LINE = /^([^\s:]+):[ \t]*(.*?)[ \t]*$/s;
const CHUNK_LINE = /^([\da-f]{1,13})[ \t]*(?:;|$)/i;

type Part = 'status' | 'fields' | 'body' | 'chunk-size' | 'chunk' | 'chunk-end' | 'trailers';

export class Answer {
  /** `broken` is a connection that ended first, and `malformed` is anything that is not HTTP. */
  state: 'open' | 'whole' | 'broken' | 'malformed' = 'open';
  /** Undefined until the head of the final response is whole. */
  status: number | undefined;
  readonly fields: [name: string, value: string][] = [];
  hasContinued = false;
  /** The bytes of the body so far, without the framing of chunks. */
  received = 0;
  /** The line that made it malformed. */
  badLine = '';
  #part: Part = 'status';
  #line = '';
  #code = 0;
  #isPersistent = false;
  /** What is still to come of the body, or of its current chunk. */
  #left = 0;

  constructor(
    private readonly method: string,
    private readonly listener: { head?(): void; body(chunk: Buffer): void },
  ) {}

  /** Repeated fields are joined with commas. `name` is in lower case. */
  header(name: string): string | undefined {
    const values = this.fields.filter(([key]) => key === name).map(([, value]) => value);
    return values.length > 0 ? values.join(', ') : undefined;
  }

  /** Whether the connection may carry another request. */
  get keepsAlive(): boolean {
    return (
      this.#isPersistent && this.#left === 0 && !/\bclose\b/i.test(this.header('connection') ?? '')
    );
  }

  /** Gives back the bytes that come after the end of the response. */
  take(bytes: Buffer): Buffer {
    let rest = bytes;
    while (rest.length > 0 && this.state === 'open') {
      const isData = this.#part === 'body' || this.#part === 'chunk';
      rest = isData ? this.#takeData(rest) : this.#takeLine(rest);
    }
    return this.state === 'whole' ? rest : NO_BYTES;
  }

  /** The connection has ended. Only a clean close can mark the end of a body. */
  close(isClean: boolean): void {
    if (this.state === 'open') this.state = isClean && this.#left === Infinity ? 'whole' : 'broken';
  }

  #takeData(bytes: Buffer): Buffer {
    const data = bytes.subarray(0, Math.min(bytes.length, this.#left));
    this.#left -= data.length;
    this.received += data.length;
    this.listener.body(data);
    if (this.#left === 0 && this.#part === 'body') this.state = 'whole';
    else if (this.#left === 0) this.#part = 'chunk-end';
    return bytes.subarray(data.length);
  }

  #takeLine(bytes: Buffer): Buffer {
    const end = bytes.indexOf('\n') + 1;
    const line = this.#line + bytes.toString('latin1', 0, end || bytes.length);
    this.#line = end ? '' : line;
    if (line.length > MAX_LINE || (end && !this.#readLine(line.replace(/\r?\n$/, '')))) {
      this.state = 'malformed';
      this.badLine ||= line;
    }
    return end ? bytes.subarray(end) : NO_BYTES;
  }

  /** Gives false for a line that cannot stand here. */
  #readLine(line: string): boolean {
    switch (this.#part) {
      case 'status':
        this.#code = Number(STATUS_LINE.exec(line)?.[1]);
        this.#isPersistent = line.startsWith('HTTP/1.1');
        this.#part = 'fields';
        return this.#code > 0;
      case 'fields': {
        const [, name, value] = FIELD_LINE.exec(line) ?? [];
        if (name) this.fields.push([name.toLowerCase(), value]);
        return line === '' ? this.#endHead() : name !== undefined;
      }
      case 'chunk-size':
        this.#left = parseInt(CHUNK_LINE.exec(line)?.[1] ?? '', 16);
        this.#part = this.#left === 0 ? 'trailers' : 'chunk';
        return this.#left >= 0;
      case 'chunk-end':
        this.#part = 'chunk-size';
        return line === '';
      default:
        if (line === '') this.state = 'whole';
        return true;
    }
  }

  #endHead(): boolean {
    const status = this.#code;
    if (status < 200) {
      this.hasContinued ||= status === 100;
      this.fields.length = 0;
      this.#part = 'status';
      return true;
    }
    const length = this.header('content-length');
    const isChunked = /chunked$/i.test(this.header('transfer-encoding') ?? '');
    // Node's own client refuses both, since a proxy could read them in two ways.
    if (length !== undefined && (isChunked || !/^\d{1,15}$/.test(length))) {
      this.badLine = `${isChunked ? 'Transfer-Encoding: chunked, and ' : ''}Content-Length: ${length}`;
      return false;
    }
    const hasBody = this.method !== 'HEAD' && status !== 204 && status !== 304;
    this.status = status;
    this.#part = isChunked ? 'chunk-size' : 'body';
    this.#left = hasBody && !isChunked ? Number(length ?? Infinity) : 0;
    if (!hasBody || (!isChunked && this.#left === 0)) this.state = 'whole';
    this.listener.head?.();
    return true;
  }
}

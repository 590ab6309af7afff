import { Buffer } from '#stream';
import { printable, shorten } from '../options/show';
import { copyOf } from '../sources/bytes';
import { escapeCharacters } from './utf8';

const SHOWN_CHARACTERS = 300;
/** Enough for that many characters of any width, and to know that more follow. */
const KEPT_BYTES = 4 * (SHOWN_CHARACTERS + 1);
const FIRST_NOT_OK = 300;

/** An HTTP response that is no success. Its body is then a message, and not damaged data. */
export class ErrorResponse {
  readonly status: number;
  readonly #reason: string;
  readonly #body: Buffer[] = [];
  #room = KEPT_BYTES;

  private constructor(status: number, reason: unknown) {
    this.status = status;
    this.#reason = typeof reason === 'string' ? printable(shorten(reason, 60)) : '';
  }

  /** Undefined for anything but a `Response` or an `IncomingMessage` with such a status. */
  static of(readable: unknown): ErrorResponse | undefined {
    const fields = Object(readable) as Record<string, unknown>;
    const status = fields.statusCode ?? fields.status;
    if (typeof status !== 'number' || status < FIRST_NOT_OK) return undefined;
    return new ErrorResponse(status, fields.statusMessage ?? fields.statusText);
  }

  /** `HTTP 404 Not Found`. */
  get statusLine(): string {
    return `HTTP ${this.status} ${this.#reason}`.trim();
  }

  /** The start of the body, as printable text. */
  get text(): string {
    const characters = escapeCharacters(Buffer.concat(this.#body));
    if (characters.length === 0) return 'empty';
    const more = characters.length > SHOWN_CHARACTERS ? '...' : '';
    const shown = characters.slice(0, SHOWN_CHARACTERS).map((one) => (one === '\\"' ? '"' : one));
    return shown.join('') + more;
  }

  /** Takes the next chunk of the body. */
  hear(chunk: Buffer): void {
    const kept = chunk.subarray(0, this.#room);
    if (kept.length > 0) this.#body.push(copyOf(kept));
    this.#room -= kept.length;
  }
}

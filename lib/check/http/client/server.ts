// The server of one run. It speaks HTTP over a bare socket, so that it owns every byte and packet.
import { createServer, type Server, type Socket } from 'node:net';
import { handover } from '../../../net/handover';
import { ignore } from '../../../ports/port';
import type { ByteRange } from '../../../ports/store';
import { type Answer, answerTo, BUSY, refusal, type Request } from './answer';
import type { Version } from './content';
import type { Scenario } from './scenario';
import { bodyOf, headOf, send } from './wire';

const END_OF_HEAD = '\r\n\r\n';
const MAX_HEAD = 65_536;
/** So many requests are kept: the first and the last. */
const MAX_REQUESTS = 10_000;
/** A client that asks for the same more often is in a loop, and makes no progress by it. */
const MAX_REPEATS = 16;
const LOOP_WINDOW = 256;
/** These happen once, so that a client which asks again can get on. */
const ONCE: Scenario['afterCut'][] = ['busy', 'earlier', 'later', 'less'];

/** A request, and what came of it. */
export interface Exchange {
  readonly request: Request;
  readonly status: number;
  readonly part?: ByteRange;
  /** That of the version to which the part belongs. */
  readonly tag?: string;
  /** Set if the body was cut: the bytes after the head that came first. */
  readonly cutAfter?: number;
  /** The bytes that the client had handed to its reader when the request came. */
  readonly delivered: number;
}

export class DownloadServer {
  readonly listener: Server;
  /** Kept up to date by whoever reads the client's result. */
  delivered = 0;
  #versions: readonly Version[] = [];
  #exchanges: Exchange[] = [];
  #cuts = 0;
  #isBackToUsual = false;

  /** `onProgress` is called whenever the system takes more of an answer. */
  constructor(
    private readonly scenario: Scenario,
    private readonly onProgress: () => void,
  ) {
    this.listener = createServer({ noDelay: true, allowHalfOpen: true }, (socket) => {
      this.#converse(socket.on('error', ignore)).catch(() => socket.destroy());
    });
  }

  /**
   * Starts a download. A second version takes the place of the first at the cut. Gives the list to
   * which each request is added.
   */
  serve(versions: readonly Version[]): readonly Exchange[] {
    this.#versions = versions;
    this.delivered = this.#cuts = 0;
    this.#isBackToUsual = false;
    return (this.#exchanges = []);
  }

  async #converse(socket: Socket): Promise<void> {
    let unread = '';
    for await (const text of socket.setEncoding('latin1').iterator({ destroyOnReturn: false })) {
      const heads = (unread + (text as string)).split(END_OF_HEAD);
      unread = (heads.pop() as string).slice(0, MAX_HEAD);
      for (const head of heads) if (socket.writable) await this.#answer(socket, parseHead(head));
    }
    socket.end();
  }

  async #answer(socket: Socket, request: Request): Promise<void> {
    const { scenario } = this;
    const answer = this.#choose(request);
    const hasBody = request.method !== 'HEAD';
    const cut = hasBody && answer.part && answer.body.size > 0 ? this.#takeCut() : undefined;
    const cutAfter = cut && Math.min(cut.after ?? Infinity, answer.body.size - 1);
    const { status, part, tag } = answer;
    const isSame = (one: Exchange): boolean => one.request.headers.range === request.headers.range;
    const isInLoop = this.#exchanges.slice(-LOOP_WINDOW).filter(isSame).length >= MAX_REPEATS;
    this.#exchanges.push({ request, status, part, tag, cutAfter, delivered: this.delivered });
    if (this.#exchanges.length > MAX_REQUESTS) this.#exchanges.splice(MAX_REQUESTS / 2, 1);

    const closes = scenario.closes || /close/i.test(request.headers.connection ?? '');
    // HTTP/1.0 has no chunks and no interim answers.
    const form = request.isHttp10 ? { closes: true, hasExtras: false } : { ...scenario, closes };
    const head = Buffer.from(headOf(answer, form));
    const isUnended = cut && cut.after === undefined && !request.isHttp10;
    const limit = isUnended ? Infinity : head.length + (cutAfter ?? Infinity);
    const packets = scenario.packets.map((length, at) =>
      at === 0 && !scenario.splitsHead ? head.length + length : length,
    );
    function* wire(): Generator<Buffer> {
      yield head;
      if (hasBody) yield* bodyOf(answer, form, !isUnended);
    }
    await send(socket, wire(), packets, limit, isInLoop ? ignore : this.onProgress);

    if (cut?.by === 'drop') await handover(socket, () => 0);
    if (!socket.writable) return;
    if (cut && cut.by !== 'fin') socket.resetAndDestroy();
    else if (cut || form.closes) socket.end();
  }

  #choose(request: Request): Answer {
    const { coding } = this.scenario;
    const afterCut = this.#cuts > 0 && !this.#isBackToUsual ? this.scenario.afterCut : undefined;
    if (request.method !== 'GET' && request.method !== 'HEAD') {
      return refusal(405, 'A download is a GET', { Allow: 'GET, HEAD' });
    }
    const version = this.#versions.at(this.#cuts > 0 ? -1 : 0) as Version;
    const answer =
      afterCut === 'busy' ? refusal(503, BUSY) : answerTo(request, version, { coding, afterCut });
    this.#isBackToUsual ||= ONCE.includes(afterCut) && answer.status !== 200;
    return answer;
  }

  #takeCut(): Scenario['cut'] {
    const { cut } = this.scenario;
    if (!cut || this.#cuts >= cut.times) return undefined;
    this.#cuts++;
    return cut;
  }
}

function parseHead(head: string): Request {
  const [first, ...lines] = head.trimStart().split('\r\n');
  const fields = lines.map((line) => /^([^:]*):?(.*)$/s.exec(line) as RegExpExecArray);
  return {
    method: first.split(' ')[0],
    isHttp10: first.endsWith('HTTP/1.0'),
    headers: Object.fromEntries(
      fields.map(([, name, value]) => [name.toLowerCase(), value.trim()]),
    ),
  };
}

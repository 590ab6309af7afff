// What the script of a check does with a download route, in one run.
import type { Recipe } from '../../../sources/recipe';
import type { Plan } from '../../model/plan';
import { HTTP_MS } from '../../running/limits';
import type { HttpRun } from '../run';
import type { Fields, Site } from '../site';
import type { Answer } from '../wire/answer';
import type { Data } from './data';
import { Download, type Wish } from './download';
import type { Reading, Supply } from './source';
import { has } from './traits';

const PLAIN: Plan = { sizes: [] };
/** Far less than any buffer, and a divisor of none. */
export const FINE_CHUNK = 251;

export function supplyOf(plan: Plan, hold?: Supply['hold']): Supply {
  const [size] = plan.sizes;
  return {
    chunkSize: has(plan, 'single') ? size : has(plan, 'fine') ? FINE_CHUNK : undefined,
    isReady: has(plan, 'ready'),
    endsAtOnce: has(plan, 'joined'),
    hold,
  };
}

export function encodingOf(plan: Plan): Fields {
  const encoding = (['gzip', 'br'] as const).find((name) => has(plan, name));
  return encoding ? { 'accept-encoding': encoding } : {};
}

export class DownloadVisit {
  readonly run: HttpRun;

  constructor(
    readonly site: Site,
    readonly data: Data,
  ) {
    this.run = site.run;
  }

  /** Sends a request for all the data, unless `wish` says otherwise. */
  async begin(plan = PLAIN, wish: Partial<Wish> = {}): Promise<Download> {
    return new Download(this.site, await this.site.connect(), {
      method: 'GET',
      size: this.data.size,
      expected: (answer) => this.#wholeFor(answer),
      ...wish,
      headers: { ...encodingOf(plan), ...wish.headers },
    });
  }

  /** A download that must give all the data. */
  async get(plan?: Plan): Promise<Download> {
    const download = await this.begin(plan);
    await this.expectAll(download);
    return download;
  }

  /** After a fault, the route must serve the next client. */
  async getNext(): Promise<void> {
    this.data.setSupply({});
    this.run.phase = 'next-download';
    await this.get();
    this.run.phase = undefined;
  }

  async expectAll(download: Download): Promise<void> {
    await this.expectWhole(download);
    if (!this.#wholeFor(download.answer)) await download.exchange.refuse();
  }

  /** The answer must come to its end, with the bytes that are expected of it and nothing after. */
  async expectWhole(download: Download): Promise<void> {
    const { run } = this;
    const { exchange, answer } = download;
    const { connection, peer } = exchange;
    await exchange.until(() => exchange.isSpent || !!download.fault);
    if (!download.fault) await exchange.whole();
    const fault = download.fault ?? (await download.judge());
    // A client has what it wants before the route has ended, or has written too much.
    await run.until(
      () =>
        !!fault ||
        connection.stray > 0 ||
        exchange.isSpent ||
        connection.isClosed ||
        !peer?.response,
      () => ({ on: 'end' }),
    );
    const length = answer.header('content-length');
    const isCutOff = fault?.code !== 'download-wrong' || fault.cause.kind === 'truncated';
    if (connection.stray > 0 && isCutOff)
      await run.fail({ code: 'download-beyond-length', length });
    if (fault) await run.fail(fault);
  }

  /** Waits until the route has filled the buffers of a client that has stopped reading. */
  async stalled({ exchange }: Download, ms = HTTP_MS.trickle): Promise<void> {
    const { socket } = exchange.peer ?? {};
    await exchange.until(() => !socket || socket.bytesWritten > 0 || socket.destroyed);
    await this.run.quiet(socket ? ms : HTTP_MS.soon);
  }

  /** Every source since the supply was set must be closed, but a file that the route always keeps. */
  async expectReleased(keepsFile: boolean): Promise<void> {
    const { run, data } = this;
    const open = (): Reading | undefined =>
      data.readings.find(({ form, isOpen }) => isOpen && !(keepsFile && form === 'file'));
    await run.eventually(() => !open());
    const form = open()?.form;
    if (form) await run.fail({ code: 'download-not-released', form });
  }

  #wholeFor({ status }: Answer): Recipe | undefined {
    const { recipe, size } = this.data;
    return status === 200 || (status === 204 && size === 0) ? recipe : undefined;
  }
}

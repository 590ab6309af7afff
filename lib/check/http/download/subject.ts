// A download route under check, and what its runs have shown.
import { formatCount } from '../../../options/show';
import type { Plan } from '../../model/plan';
import type { Settings } from '../../model/settings';
import { httpCheck, type HttpSubject, OVERFLOWING, SIZES } from '../check';
import type { Form } from '../fault';
import type { HttpRun } from '../run';
import { type Handler, type HandlerKind, kindOf, Served } from '../serving/served';
import type { HttpSession } from '../session';
import { type RequestOptions, Site, withPath } from '../site';
import { Data, type DownloadData, FILE_NAME } from './data';
import { DOWNLOAD_TRAITS, has } from './traits';
import { DownloadVisit, supplyOf } from './visit';

/** Called for each run, with new data. */
export type MakeDownloadHandler = (data: DownloadData) => Handler | PromiseLike<Handler>;

export class DownloadSubject implements HttpSubject<DownloadVisit> {
  readonly traits = DOWNLOAD_TRAITS;
  readonly small: number;
  readonly medium: number;
  kind: HandlerKind | undefined;
  /** The form of the data that the route sends. */
  form: Form | undefined;
  /** Whether the reads of that form can be seen, and so be held and failed. */
  isWatched = false;
  /** Whether the file stays open after a whole download, as in a cache of descriptors. */
  keepsFile: boolean | undefined;
  /** Every form that it has asked for. */
  readonly asked = new Set<Form>();
  /** The encodings that the route has used. */
  readonly encodings = new Set<'gzip' | 'br'>();

  constructor(
    readonly session: HttpSession,
    readonly settings: Settings,
    private readonly makeHandler: MakeDownloadHandler,
    readonly options: RequestOptions,
  ) {
    const { maxSize = Infinity } = settings;
    this.small = Math.min(SIZES.small, maxSize);
    this.medium = Math.min(SIZES.medium, maxSize);
  }

  /** Whether the checker decides how the bytes are cut into chunks. */
  get isStreamed(): boolean {
    return this.form !== 'file';
  }

  get path(): string {
    return this.options.path ?? `/${FILE_NAME}`;
  }

  describe(plan: Plan): (string | false)[] {
    const { count } = plan;
    const isAt = count !== undefined && !has(plan, 'stalled');
    return [isAt && (count > 0 ? `after ${formatCount(count, 'byte')}` : 'before the first byte')];
  }

  accepts(plan: Plan): boolean {
    const isHeld = has(plan, 'single') || has(plan, 'packed');
    return plan.sizes.length === 1 && !plan.linkSizes && (!isHeld || plan.sizes[0] <= OVERFLOWING);
  }

  async open(run: HttpRun, plan: Plan): Promise<DownloadVisit> {
    const data = new Data(run, run.newContent(plan.sizes[0]));
    data.setSupply(supplyOf(plan));
    run.atEnd(() => {
      this.form ??= data.form;
      this.isWatched ||= data.forms.size > 0;
      for (const form of data.asked) this.asked.add(form);
    });
    const forms = await data.open({
      isChunked: has(plan, 'chunked'),
      compresses: has(plan, 'packed'),
      sendsHeadFirst: has(plan, 'headed'),
    });
    if (has(plan, 'slow')) run.slowDisk();
    const handler = await run.need('makeHandler', () => this.makeHandler(forms));
    this.kind = kindOf(handler);
    const served = new Served(run, handler);
    const url = withPath(await served.listen(), this.path);
    return new DownloadVisit(new Site(run, url, this.options.headers, served), data);
  }
}

export const downloadCheck = httpCheck<DownloadSubject, DownloadVisit>();

export const UNWATCHED = 'it does not read the file as a stream of node:fs, so its reads cannot be';

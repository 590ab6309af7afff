// An upload route under check, and what its runs have shown.
import { parseUrl } from '../../../net/url';
import { formatCount, formatNumber, shorten } from '../../../options/show';
import type { Plan } from '../../model/plan';
import type { Settings } from '../../model/settings';
import { type HttpSubject, httpCheck, SIZES } from '../check';
import type { HttpRun } from '../run';
import { type Handler, type HandlerKind, kindOf, Served } from '../serving/served';
import type { HttpSession } from '../session';
import { type RequestOptions, Site, withPath } from '../site';
import { DELIMITER, lookalike, type Wrapping, wrappingOf } from '../wire/form';
import { has, UPLOAD_TRAITS } from './traits';
import { fileNameOf, type UploadOptions, UploadVisit } from './visit';

type UploadHandler = Handler | string | URL;

/** Called for each run, with a new, empty folder. */
export type MakeUploadHandler = (context: {
  folder: string;
}) => UploadHandler | PromiseLike<UploadHandler>;

const SHOWN_CUTS = 60;
const URLS = "a handler, or an http or https URL such as 'http://127.0.0.1:8080/upload'";

export class UploadSubject implements HttpSubject<UploadVisit> {
  readonly traits = UPLOAD_TRAITS;
  readonly wrapping: Wrapping;
  kind: HandlerKind | 'url' | undefined;
  /** The largest of the usual sizes that the route has taken. */
  largest = 0;
  /** The least size that it has refused as too big. */
  limit: number | undefined;
  /** Whether an upload has been seen to add a file to `folder`. */
  usesFolder = false;
  isSecure = false;

  constructor(
    readonly session: HttpSession,
    readonly settings: Settings,
    private readonly makeHandler: MakeUploadHandler,
    readonly options: UploadOptions & RequestOptions,
  ) {
    this.wrapping = wrappingOf(options.field, fileNameOf(0));
  }

  get isForm(): boolean {
    return this.options.field !== undefined;
  }

  get small(): number {
    return Math.min(SIZES.small, this.largest);
  }

  get medium(): number {
    return Math.min(SIZES.medium, this.largest);
  }

  /** That of the body around a file of this size. */
  lengthOf(size: number, { before, after } = this.wrapping): number {
    return before.length + size + after.length;
  }

  wrappingFor(plan: Plan): Wrapping {
    return wrappingOf(this.options.field, fileNameOf(0), has(plan, 'fields'));
  }

  describe(plan: Plan): (string | undefined)[] {
    const { count, linkSizes } = plan;
    const length = formatCount(this.lengthOf(plan.sizes[0], this.wrappingFor(plan)), 'byte');
    const isCutShort = count !== undefined && !has(plan, 'lookalike');
    let offset = 0;
    const cuts = linkSizes?.map((piece) => formatNumber((offset += piece)));
    return [
      isCutShort ? `after ${formatNumber(count)} of the body's ${length}` : undefined,
      cuts && `the body's ${length} cut at ${shorten(cuts.join(' '), SHOWN_CUTS)}`,
    ];
  }

  accepts(plan: Plan): boolean {
    const { count = 0, sizes } = plan;
    if (!has(plan, 'lookalike')) return true;
    return count < DELIMITER.length && sizes[0] === lookalike(count).length;
  }

  async open(run: HttpRun, plan: Plan): Promise<UploadVisit> {
    const { options } = this;
    const folder = run.newFolder();
    const handler = await run.need('makeHandler', () => this.makeHandler({ folder }));
    const isUrl = typeof handler === 'string' || handler instanceof URL;
    this.kind = isUrl ? 'url' : kindOf(handler);
    this.session.isRemote = isUrl;
    if (has(plan, 'slow')) run.slowDisk();
    const served = isUrl ? undefined : new Served(run, handler);
    const url =
      (await served?.listen()) ??
      parseUrl("makeHandler's result", handler as string, URLS, (one) =>
        /^https?:$/.test(one.protocol),
      );
    this.isSecure = url.protocol === 'https:';
    const site = new Site(run, withPath(url, options.path), options.headers, served);
    return new UploadVisit(site, folder, options);
  }
}

export const uploadCheck = httpCheck<UploadSubject, UploadVisit>();

export const IS_ELSEWHERE = 'the server of a URL runs elsewhere, where this cannot be seen';

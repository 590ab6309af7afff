// What the script of a check does with an upload route, in one run.
import type { Recipe } from '../../../sources/recipe';
import { toRecipe } from '../../../sources/source';
import type { Plan } from '../../model/plan';
import type { HttpFault } from '../fault';
import type { HttpRun } from '../run';
import type { Site } from '../site';
import type { Connection } from '../wire/connection';
import { lookalike, wrappingOf } from '../wire/form';
import { faultInFolder, faultInReadBack, type ReadBack } from './saved';
import { has } from './traits';
import { Upload } from './upload';

export interface UploadOptions {
  readonly field?: string;
  readonly method: string;
  readonly readBack?: ReadBack;
}

/** Each upload of a run has a name of its own, and all are of one length. */
export function fileNameOf(index: number): string {
  return `file-${String(index).padStart(2, '0')}.bin`;
}

/** A form is often answered with a redirect to the next page. */
export function isAccepted(status = 0): boolean {
  return (status >= 200 && status < 300) || status === 302 || status === 303;
}

export function isRefusal(status = 0): boolean {
  return status >= 400 && status < 500;
}

/** Whether it is a way to say "one at a time". */
export function isBusy(status = 0): boolean {
  return [409, 423, 429, 503].includes(status);
}

const PLAIN: Plan = { sizes: [] };

export class UploadVisit {
  readonly run: HttpRun;
  #count = 0;

  constructor(
    readonly site: Site,
    readonly folder: string,
    readonly options: UploadOptions,
  ) {
    this.run = site.run;
  }

  /** Sends the head of an upload of a new file. */
  async begin(size: number, plan = PLAIN, connection?: Connection): Promise<Upload> {
    const { site, run, folder, options } = this;
    const content: Recipe = has(plan, 'lookalike')
      ? toRecipe(lookalike(plan.count ?? 0))
      : run.newContent(size);
    const wrapping = wrappingOf(options.field, fileNameOf(this.#count++), has(plan, 'fields'));
    const upload = new Upload(
      site,
      connection ?? (await site.connect()),
      folder,
      content,
      wrapping,
      {
        method: options.method,
        isChunked: has(plan, 'chunked'),
        expectsContinue: has(plan, 'expect'),
        cutTo: has(plan, 'short') ? plan.count : undefined,
      },
    );
    // A client need not wait for the 100 for long, and a server need not send it.
    const { answer } = upload.exchange;
    if (has(plan, 'expect')) await run.soon(() => answer.hasContinued || !!upload.answered);
    return upload;
  }

  /** Sends a whole upload in the pieces of the plan, and waits for the answer. */
  async send(size: number, plan = PLAIN, connection?: Connection): Promise<Upload> {
    const { run } = this;
    const upload = await this.begin(size, plan, connection);
    if (has(plan, 'late')) await run.idle();
    for (const piece of plan.linkSizes ?? []) {
      await upload.sendTo(upload.sent + piece);
      await (has(plan, 'late') ? run.idle() : this.#taken(upload));
    }
    await upload.finish();
    await this.answerTo(upload, { staysOpen: !!connection });
    return upload;
  }

  /** A route that refuses a body may close the connection, and the system then drops its answer. */
  async answerTo(upload: Upload, { staysOpen = false } = {}): Promise<void> {
    await upload.exchange.over();
    if (!isRefusal(upload.answered?.status)) await upload.exchange.whole();
    // A server may take one connection at a time.
    if (!staysOpen) upload.exchange.connection.destroy();
  }

  /** A plain upload that must be saved. */
  async save(size: number, plan?: Plan): Promise<Upload> {
    const upload = await this.send(size, plan);
    await this.expectSaved(upload);
    return upload;
  }

  /** Anything but a success with every byte saved ends the run. */
  async expectSaved(upload: Upload): Promise<void> {
    const { run } = this;
    const { status = 0 } = upload.answered ?? {};
    if (!isAccepted(status))
      await run.fail({ code: 'http-status', status, text: upload.exchange.excerpt });
    const fault = await this.faultOf(upload);
    if (!fault) return;
    if (this.options.readBack) {
      await run.idle({ waitsForTimers: true });
      if (!(await this.faultOf(upload)))
        await run.fail({ code: 'upload-answered-early', size: upload.size });
    }
    await run.fail(fault);
  }

  faultOf(upload: Upload): Promise<HttpFault | undefined> {
    const { readBack } = this.options;
    return readBack
      ? faultInReadBack(this.site, upload, this.folder, readBack)
      : faultInFolder(this.run, upload, this.folder);
  }

  /** Lets the route read a piece by itself. One that is not reading is not waited for. */
  async #taken({ exchange: { peer, connection } }: Upload): Promise<void> {
    await this.run.sleep(peer ? 0 : 1);
    if (peer && peer.socket.bytesRead < connection.sent) await this.run.sleep(0);
  }
}

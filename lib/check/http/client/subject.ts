// A download client under check, and one run of it.
import { randomUUID } from 'node:crypto';
import type { Socket } from 'node:net';
import { join } from 'node:path';
import { listenOnLoopback } from '../../../net/listen';
import { hasMethod } from '../../../options/validate';
import { isPending, RECIPE } from '../../../sources/recipe';
import type { Finding } from '../../model/finding';
import type { Plan } from '../../model/plan';
import type { Settings } from '../../model/settings';
import { describeResult, type ResultFacts } from '../../store/reading';
import { httpCheck, type HttpSubject, SIZES } from '../check';
import type { HttpRun } from '../run';
import type { HttpSession } from '../session';
import { accepts } from './answer';
import { FILE_NAME, versionOf } from './content';
import { codeOf, startOf } from './fault';
import { type Form, formOf, type Outcome, readFile, readResult, sizeOf } from './result';
import {
  changesContent,
  type Coding,
  CODINGS,
  type Scenario,
  scenarioOf,
  TRAITS,
} from './scenario';
import { DownloadServer, type Exchange } from './server';
import { describeNumbers } from './wording';

/** Gives anything readable, or a promise of it. If it gives nothing, the download is in `file`. */
export type DownloadClient = (url: string, context: { file: string }) => unknown;

/** What came of one download. A client's own error is a finding that a check may forgive. */
export interface Download {
  readonly finding?: Finding;
  readonly exchanges: readonly Exchange[];
}

export const clientCheck = httpCheck<ClientSubject, ClientVisit>();

export class ClientSubject implements HttpSubject<ClientVisit> {
  readonly traits = TRAITS;
  readonly small: number;
  readonly medium: number;
  /** What its runs have shown so far. */
  readonly facts = {
    form: undefined as Form | undefined,
    result: undefined as ResultFacts | undefined,
    codings: [] as readonly Coding[],
    usesRanges: false,
    retries: false,
    resumes: false,
  };

  constructor(
    readonly session: HttpSession,
    readonly settings: Settings,
    readonly client: DownloadClient,
  ) {
    this.small = this.atMost(SIZES.small);
    this.medium = this.atMost(SIZES.medium);
  }

  atMost(size: number): number {
    return Math.min(size, this.settings.maxSize ?? Infinity);
  }

  async open(run: HttpRun, plan: Plan): Promise<ClientVisit> {
    const scenario = scenarioOf(plan);
    const server = new DownloadServer(scenario, run.notify);
    const { host } = await run.own(listenOnLoopback(server.listener), ({ close }) => close());
    if (scenario.hasSlowDisk) run.slowDisk();
    if (!this.facts.form) this.#lookForOtherProcess(run, server);
    return new ClientVisit(this, run, scenario, server, `http://${host}`);
  }

  describe(plan: Plan): (string | false)[] {
    return describeNumbers(scenarioOf(plan));
  }

  /** No client can tell that a body was cut if only the close marks its end. */
  accepts(plan: Plan): boolean {
    const { cut, framing } = scenarioOf(plan);
    return !(cut && framing === 'eof');
  }

  /** The timers of a client whose socket is not its sandbox's own cannot be seen. */
  #lookForOtherProcess({ sandbox }: HttpRun, { listener }: DownloadServer): void {
    sandbox.trackResources();
    listener.once('connection', (socket: Socket) =>
      socket.once('readable', () => {
        const open = sandbox.openResources() ?? [];
        this.session.isRemote = !open.some(({ remotePort }) => remotePort === socket.localPort);
      }),
    );
  }
}

export class ClientVisit {
  constructor(
    private readonly subject: ClientSubject,
    private readonly run: HttpRun,
    readonly scenario: Scenario,
    private readonly server: DownloadServer,
    private readonly origin: string,
  ) {}

  /** Each download has a path of its own, so that no cache can answer for the server. */
  async download(size: number): Promise<Download> {
    const { subject, run, scenario, server } = this;
    const versions = (changesContent(scenario) ? [1, 2] : [1]).map((number) =>
      versionOf(number, run.newContent(size), scenario.mimics),
    );
    const exchanges = server.serve(versions);
    const contents = versions.map(({ data }) => data[RECIPE]);
    const folder = run.newFolder();
    const file = join(folder, FILE_NAME);
    const url = `${this.origin}/${randomUUID()}/${FILE_NAME}`;
    let received: number | undefined;
    let inFile: { result: unknown; saved: number | undefined } | undefined;

    // A file that is written over and over, or past the end, shows no progress.
    let most = -1;
    run.watch(() => (most = Math.min(Math.max(most, sizeOf(file) ?? -1), size)));
    const called = await run.call(
      () => ({ on: 'call', call: 'the download', received }),
      async (): Promise<Outcome | undefined> => {
        let result = subject.client(url, { file });
        // Some streams have a `then` of their own.
        if (isPending(result) && !hasMethod(result, 'pipe')) result = await result;
        const saved = sizeOf(file);
        const form = (subject.facts.form = formOf(result, saved !== undefined));
        if (form === 'file') return void (inFile = { result, saved });
        received = 0;
        subject.facts.result = describeResult(result, {});
        return readResult(run, result, contents, scenario.reading, (count) => {
          server.delivered = received = (received ?? 0) + count;
          if (count > 0) run.notify();
        });
      },
    );
    const outcome: Outcome =
      'error' in called
        ? { is: 'error', cause: called.error }
        : (called.value ?? (await readFile(run, file, inFile?.saved, contents)));
    if (outcome.is === 'error') {
      // It may throw just after its error. What it does once the server is gone is no fault.
      await run.idle();
      run.cutsShort();
    }
    this.#learnFrom(exchanges);
    return { exchanges, finding: findingOf(outcome) };

    function findingOf(outcome: Outcome): Finding | undefined {
      switch (outcome.is) {
        case 'right':
          return undefined;
        case 'error': {
          const { cause, status } = outcome;
          return {
            kind: 'error',
            code: 'client-error',
            cause,
            status,
            received: received ?? 0,
            exchanges,
          };
        }
        case 'wrong': {
          const { cause } = outcome;
          return {
            kind: 'difference',
            code: codeOf(cause, exchanges),
            cause,
            isInFile: !!inFile,
            exchanges,
          };
        }
        case 'early':
          return { kind: 'conduct', code: 'client-early', size, saved: outcome.saved };
        case 'missing':
          return { kind: 'conduct', code: 'client-no-file', result: inFile?.result };
      }
    }
  }

  #learnFrom(exchanges: readonly Exchange[]): void {
    const { facts } = this.subject;
    const plain = exchanges.filter(({ request }) => !request.headers.range);
    facts.usesRanges ||= plain.length < exchanges.length;
    facts.codings = CODINGS.filter(
      (coding) =>
        facts.codings.includes(coding) || plain.some(({ request }) => accepts(request, coding)),
    );
    const cutAt = exchanges.findIndex(({ cutAfter }) => cutAfter !== undefined);
    const later = cutAt < 0 ? [] : exchanges.slice(cutAt + 1);
    facts.retries ||= later.length > 0;
    facts.resumes ||= later.some((exchange) => startOf(exchange) > 0);
  }
}

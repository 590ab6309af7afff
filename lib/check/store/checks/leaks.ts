// Repeats each way in which a put or a get ends, and fails if what is open grows with the repeats.
import { openPaths } from '#platform/open-paths';
import type { OpenResource, Sandbox } from '#platform/sandbox';
import { block, type Code, Unwritable } from '../../lines/module';
import { type Finding, isFinding, noVerdict, type Verdict } from '../../model/finding';
import type { Plan } from '../../model/plan';
import { findLeaks } from '../../running/leaks';
import type { StoredObject } from '../body';
import { printBroken, putBroken } from '../broken-source';
import type { Ending, SourceBreak } from '../findings';
import { printGet, printPut, storeModule } from '../lines';
import { printAbandoning } from '../reading';
import type { StoreCheck } from '../subject';
import type { StoreVisit } from '../visit';
import { REMARKS } from '../wording';

const PRINTED = { repeats: 40, closingMs: 500 };

interface Way {
  play(visit: StoreVisit, object: StoredObject): Promise<unknown>;
  print(size: number, finding: Finding): Code;
}

const leaving = (takesChunk: boolean): Way => ({
  play: (visit, object) => visit.put(object).then(() => visit.abandonGet(object, takesChunk)),
  print: (size) => [printPut(size), printAbandoning('store.get(key)', takesChunk)],
});

function breaking(how: SourceBreak['how']): Way {
  const midway = (size: number): SourceBreak => {
    return { how, size, offset: Math.floor(size / 2), isLate: false, make: 'node' };
  };
  return {
    play: (visit, object) => putBroken(visit, object, midway(object.size)),
    print: (size, finding) => [
      printBroken(midway(size), finding),
      'await putting().catch(() => {});',
    ],
  };
}

const WAYS: Record<Ending, Way> = {
  finished: {
    play: (visit, object) => visit.roundTrip(object),
    print: (size) => [printPut(size), printGet()],
  },
  abandoned: leaving(true),
  unread: leaving(false),
  fails: breaking('fails'),
  closes: breaking('closes'),
};
const ENDINGS = Object.keys(WAYS) as Ending[];

const endingOf = ({ variant }: Plan): Ending =>
  ENDINGS.find((one) => one === variant) ?? 'finished';

export const leaks: StoreCheck<'leaks'> = {
  name: 'leaks',
  when: 'thorough',
  lateness: 2,
  plans: ({ medium }) => ENDINGS.map((variant) => ({ sizes: [medium], variant })),
  caveat: ({ getByHeader }) => getByHeader && REMARKS.serverFiles,

  async attempt(plan, subject) {
    const ending = endingOf(plan);
    let verdict: Verdict;
    const found = await findLeaks({
      async repeat(track) {
        verdict = await subject.visit('leaks', plan, async (visit) => {
          const object = visit.object(plan.sizes[0]);
          track(withFilesOf(object.key, visit.run.sandbox));
          await WAYS[ending].play(visit, object);
        });
        return verdict === undefined;
      },
    });
    // Such a fault is another check's to report, unless it would crash the process.
    if (isFinding(verdict) && verdict.kind !== 'escape')
      return noVerdict(REMARKS.cannotRepeat, verdict);
    if (!found) return noVerdict(REMARKS.noResourceGauge);
    return verdict ?? (found[0] && { kind: 'conduct', code: 'store-leak', ending, leak: found[0] });
  },

  snippet: (plan, finding) =>
    storeModule(plan, finding, () => {
      const lines = WAYS[endingOf(plan)].print(plan.sizes[0], finding);
      if (finding.code !== 'store-leak') return lines;
      const { kind } = finding.leak;
      if (kind === 'zlib stream') throw new Unwritable();
      const { repeats, closingMs } = PRINTED;
      const list = kind === 'file' ? "readdirSync('/dev/fd')" : 'process.getActiveResourcesInfo()';
      return [
        `const before = ${list}.length;`,
        block(`for (let round = 0; round < ${repeats}; round++)`, lines),
        `await setTimeout(${closingMs});`,
        `assert.ok(${list}.length - before < ${repeats / 2}, 'more and more is left open');`,
      ];
    }),
};

/**
 * A server that was started outside the store belongs to no sandbox. A file that is named after a
 * key of this call is the store's, whoever opened it.
 */
function withFilesOf(key: string, sandbox: Sandbox): Sandbox {
  const name = new RegExp(`${key}(?!\\d)`);
  const openResources = (): OpenResource[] | undefined => {
    const own = sandbox.openResources();
    const paths = openPaths().filter(
      (path) => name.test(path) && !own?.some(({ what }) => what === path),
    );
    return own?.concat(paths.map((what) => ({ kind: 'file', what })));
  };
  return Object.assign(Object.create(sandbox) as Sandbox, { openResources });
}

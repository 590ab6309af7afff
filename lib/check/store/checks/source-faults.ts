// The put must reject, and the same put must then succeed.
import type { Plan } from '../../model/plan';
import { printBroken, putBroken, readBreak } from '../broken-source';
import type { SourceBreak } from '../findings';
import { printGet, printIdle } from '../lines';
import { type StoreCheck, storeCheck } from '../subject';
import { REMARKS } from '../wording';

export const sourceError = sourceFault('source-error', 'fails');
export const sourceClose = sourceFault('source-close', 'closes');

function sourceFault<Name extends string>(name: Name, how: SourceBreak['how']): StoreCheck<Name> {
  return storeCheck({
    name,
    when: 'default',
    lateness: 1,

    plans(subject) {
      const { small, multipart, settings } = subject;
      const midway = (size: number, end?: 'idle'): Plan => ({
        sizes: [size],
        count: subject.breakIn(size),
        end,
      });
      const more = [
        { sizes: [small], count: 0 },
        midway(small),
        midway(multipart, 'idle'),
        ...[midway(small, 'idle'), midway(multipart)].map((plan) => ({
          ...plan,
          variant: 'legacy',
        })),
      ];
      return [midway(small, 'idle'), midway(multipart), ...(settings.thorough ? more : [])];
    },

    caveat: ({ guardsSource }) => guardsSource && REMARKS.onlyRetry,
    read: (plan) => readBreak(plan, how),

    async play(visit, source) {
      const object = visit.object(source.size);
      if (!(await putBroken(visit, object, source)))
        return { kind: 'conduct', code: 'put-resolves' };
      visit.phase = { code: 'retry', source };
      return visit.roundTrip(object);
    },

    print: (source, finding) => [
      printBroken(source, finding),
      "await assert.rejects(putting, 'put resolves');",
      finding.storePhase?.code === 'retry' && [
        `await ${printIdle(finding)};`,
        'await put(key, data);',
        printGet(),
      ],
    ],
  });
}

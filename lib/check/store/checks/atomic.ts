import type { Plan } from '../../model/plan';
import { printBroken, putBroken, readBreak } from '../broken-source';
import { printIdle } from '../lines';
import { storeCheck } from '../subject';
import { isRefusal } from '../visit';

export const atomic = storeCheck({
  name: 'atomic',
  when: 'claim',
  lateness: 1,

  plans: (subject) =>
    subject.smallAndMultipart
      .flatMap((size) => [[size, subject.small], [size]])
      .map((sizes): Plan => ({ sizes, count: subject.breakIn(sizes[0]), end: 'idle' })),

  read: (plan) => ({ source: readBreak(plan, 'fails'), oldSize: plan.sizes.at(1) }),

  async play(visit, { source, oldSize }) {
    const object = visit.object(source.size);
    const old = oldSize === undefined ? undefined : visit.object(oldSize, object.key);
    if (old) await visit.put(old);
    await putBroken(visit, object, source);

    const shown = await visit.tryGet(old ?? object);
    if (!shown || isRefusal(shown)) return undefined;
    const start = await visit.tryGet(object);
    const isStartKept = start?.code === 'wrong-bytes' && start.cause.kind === 'truncated';
    const storeHint = isStartKept ? 'kept-in-place' : undefined;
    return {
      kind: shown.kind,
      code: 'not-atomic',
      hadOld: !!old,
      shown,
      cause: shown.cause,
      storeHint,
    };
  },

  print: ({ source, oldSize }, finding) => [
    oldSize !== undefined && [`const old = randomBytes(${oldSize});`, 'await put(key, old);'],
    printBroken(source, finding),
    'await putting().catch(() => {});',
    `await ${printIdle(finding)};`,
    'const left = await get(key).catch(() => undefined);',
    `assert.ok(!left${oldSize === undefined ? '' : ' || left.equals(old)'}, 'the failed put shows');`,
  ],
});

// A few lines that show the failure of a store with the platform's streams alone.
import { lengthOf } from '../model/plan';
import { wordsFor } from '../report/wording';
import type { Failing } from '../search/check';
import type { StoreSubject } from './subject';
import { block, linesOf, moduleFor, SETTLE } from '../lines/module';
import { inMemory, inRanges, withASlowReader } from './lines-getting';
import { declareHelpers, type StoreWriter } from './lines-helpers';
import { abreast, afterAFailedPut, inTurn, tooShort, withItsBodyUpset } from './lines-putting';

/** The lines hold their objects in memory. */
const MAX_BYTES = 2 ** 29;

const WRITERS: Partial<Record<string, StoreWriter>> = {
  baseline: inTurn,
  sizes: inTurn,
  overwrite: inTurn,
  ranges: inRanges,
  isolation: abreast,
  'slow-consumer': withASlowReader,
  'source-error': withItsBodyUpset,
  'source-close': withItsBodyUpset,
  'short-source': tooShort,
  atomic: afterAFailedPut,
  memory: inMemory,
};
const VARIANTS = [undefined, 'one-chunk', 'first-byte', 'empty', 'keeping', 'pair'];

/** Undefined where no honest one can be made. */
export function storeSnippetOf(failing: Failing<StoreSubject>): string | undefined {
  const { check, plan, finding } = failing;
  const write = WRITERS[check.name];
  if (!write || !VARIANTS.includes(plan.variant) || lengthOf(plan) > MAX_BYTES) return undefined;
  if (/makeStore/.test(wordsFor(finding).problem)) return undefined;
  return moduleFor(finding, () => {
    const steps = linesOf([write(failing), finding.kind === 'escape' && SETTLE]);
    const hasKeys = write === abreast;
    const deleting = 'await Promise.allSettled(keys.map(async (key) => store.delete?.(key)));';
    return [
      'const store = await makeStore();',
      hasKeys
        ? `const keys = Array.from({ length: ${plan.sizes.length} }, () => randomUUID());`
        : 'const key = randomUUID();',
      declareHelpers(steps, plan.sizes[0]),
      block('try', steps, ' finally {'),
      `  ${hasKeys ? deleting : 'await (async () => store.delete?.(key))().catch(() => {});'}`,
      '  await store.close?.();',
      '}',
    ];
  });
}

// Words a failure of a store.
import { formatNumber } from '../../options/show';
import { wordsFor } from '../report/wording';
import type { Attempt, Failing } from '../search/check';
import type { StoreSubject } from './subject';
import type { CheckFailure } from '../report/error';
import { layOut } from '../report/layout';
import type { CheckName } from '../report/names';
import { formatReplay } from '../report/replay';
import { storeSnippetOf } from './snippet';

export function storeReplayOf({ check, subject, plan }: Attempt<StoreSubject>): string {
  return formatReplay({ check: check.name, plan, seed: subject.settings.seed });
}

export function toStoreFailure(failing: Failing<StoreSubject>, hasFactory: boolean): CheckFailure {
  const { check, plan, finding } = failing;
  const replay = storeReplayOf(failing);
  const sizes = plan.sizes.map(formatNumber).join(', ');
  const label = plan.sizes.length > 1 ? 'sizes' : 'size';
  const run = check.describe?.(plan).join('; ');
  const snippet = hasFactory ? storeSnippetOf(failing) : undefined;
  return {
    check: check.name as CheckName,
    message: layOut(
      wordsFor(finding),
      [
        [label, sizes],
        ['run', run],
      ],
      replay,
      [],
      snippet,
    ),
    snippet,
    replay,
    cause: finding.cause,
  };
}

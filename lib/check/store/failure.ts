// Puts a failure of a store together: its words, its replay string and its lines to paste.
import { formatNumber } from '../../options/show';
import type { CheckFailure } from '../report/error';
import { layOut, type Row } from '../report/layout';
import type { CheckName } from '../report/names';
import { formatReplay } from '../report/replay';
import type { Attempt, Failing } from '../search/check';
import type { StoreCheck, StoreSubject } from './subject';
import { storeWordsFor } from './wording';

export function storeReplayOf({ check, subject, plan }: Attempt<StoreSubject>): string {
  return formatReplay({ check: check.name, plan, seed: subject.settings.seed });
}

export function toStoreFailure(failing: Failing<StoreSubject>, hasFactory: boolean): CheckFailure {
  const { check, plan, finding } = failing;
  const replay = storeReplayOf(failing);
  const sizes: Row = [
    plan.sizes.length > 1 ? 'sizes' : 'size',
    plan.sizes.map(formatNumber).join(', '),
  ];
  const snippet = hasFactory ? (check as StoreCheck).snippet(plan, finding) : undefined;
  const message = layOut(storeWordsFor(finding), [sizes], replay, [], snippet);
  return { check: check.name as CheckName, message, snippet, replay, cause: finding.cause };
}

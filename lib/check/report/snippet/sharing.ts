// Snippets for memory and state that is shared: between chunks, with the writer, between instances.
import { isBytes } from '../../../sources/bytes';
import { plainly } from '../../model/plan';
import type { Failing } from '../../search/check';
import type { Subject } from '../../search/subject';
import { wordsFor } from '../wording';
import { assertSame, formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { declareRun } from './run';
import { block, type Code, Unwritable } from '../../lines/module';

const CROWD = 50;
/** A race that the checker met once in its rounds needs more of them to show every time. */
const ROUNDS = 10;

/** The index of the stage that a finding names. */
export function blamedStage({ subject, plan, finding }: Failing<Subject>): number | undefined {
  if (subject.facts.stages.length === 1) return 0;
  const number = plan.stage ?? /\bstage (\d+)/.exec(wordsFor(finding).problem)?.[1];
  return number === undefined ? undefined : Number(number) - 1;
}

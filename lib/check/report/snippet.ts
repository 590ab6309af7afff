// A few lines that show a failure with the platform's streams alone: an ES module for Node, which
// throws or never settles for as long as the fault is there.
import { isStreamed } from '../inputs/huge-sizes';
import type { Failing } from '../search/check';
import type { Subject } from '../search/subject';
import {
  atThePlainPace,
  inOtherChunks,
  onItsOwn,
  withALinkCut,
  withoutEmptyChunks,
  type Writer,
} from './snippet/comparing';
import { underAFlood } from './snippet/flooding';
import { fromInsideItsEvents } from './snippet/reentering';
import { toModule, Unwritable } from './snippet/script';
import { besideARival, keepsItsOutput, leavesItsInput } from './snippet/sharing';
import { whenItsReaderLeaves, whenStopped, withItsSourceUpset } from './snippet/stopping';
import { mustFail, mustSurvive } from './snippet/surviving';

/** By the name of the check, and the variant if the plan has one. What is not listed gets none. */
const WRITERS: Partial<Record<string, Writer>> = {
  baseline: onItsOwn,
  chunking: inOtherChunks,
  'empty-chunks': withoutEmptyChunks,
  timing: atThePlainPace,
  'timing reentrant': fromInsideItsEvents,
  'slow-consumer': atThePlainPace,
  backpressure: underAFlood,
  'output-reuse': keepsItsOutput,
  'input-mutation': leavesItsInput,
  isolation: besideARival,
  teardown: whenStopped,
  sizes: onItsOwn,
  truncation: mustFail,
  'inner-chunking': withALinkCut,
  'source-error': withItsSourceUpset,
  'source-close': withItsSourceUpset,
  release: whenItsReaderLeaves,
  malformed: mustSurvive,
};

const NEVER_ENDS = '// While the fault is there, this never gets to its end.';

/** Undefined where no honest one can be made. */
export function snippetOf(failing: Failing<Subject>): string | undefined {
  const { subject, finding } = failing;
  const write = writerFor(failing);
  // With no stages it is the factory that failed. What follows a stream's end, pipeline() hides.
  if (!write || subject.facts.stages.length === 0) return undefined;
  if (isStreamed(failing.plan)) return undefined;
  if (/^after its end|a chunk after its end$/.test(finding.problem)) return undefined;
  try {
    return toModule([finding.kind === 'stuck' && NEVER_ENDS, write(failing)]);
  } catch (error) {
    if (error instanceof Unwritable) return undefined;
    throw error;
  }
}

function writerFor({ check, subject, plan, finding }: Failing<Subject>): Writer | undefined {
  const write = WRITERS[plan.variant ? `${check.name} ${plan.variant}` : check.name];
  const mayRefuse = write === mustFail || (write === inOtherChunks && subject.isRefused);
  return mayRefuse && finding.kind !== 'conduct' ? mustSurvive : write;
}

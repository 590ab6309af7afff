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
import {
  asAnotherType,
  inAnotherForm,
  keepsPairsWhole,
  withAPairCut,
  withBuffersReused,
} from './snippet/forms';
import { leftOpen, onALongInput, timingTwoSizes, watchingMemory } from './snippet/growing';
import { fromInsideItsEvents } from './snippet/reentering';
import { moduleFor } from '../lines/module';
import { besideARival, keepsItsOutput, leavesItsInput } from './snippet/sharing';
import { whenItsReaderLeaves, whenStopped, withItsSourceUpset } from './snippet/stopping';
import { mustFail, mustSurvive } from './snippet/surviving';
import { wordsFor } from './wording';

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
  'long-input': onALongInput,
  latency: leftOpen,
  'latency stray': leftOpen,
  'memory large': watchingMemory,
  'memory small': watchingMemory,
  'memory values': watchingMemory,
  'scaling many': timingTwoSizes,
  'scaling whole': timingTwoSizes,
  'chunk-types strings': asAnotherType,
  'chunk-types arrays': asAnotherType,
  'chunk-types reused': withBuffersReused,
  'chunk-types cut-pair': withAPairCut,
  'chunk-types half-pair': keepsPairsWhole,
  'text-forms bom': inAnotherForm,
  'text-forms newlines': inAnotherForm,
  'text-forms ending': inAnotherForm,
};

/** Undefined where no honest one can be made. */
export function snippetOf(failing: Failing<Subject>): string | undefined {
  const { subject, finding } = failing;
  const write = writerFor(failing);
  // With no stages it is the factory that failed. What follows a stream's end, pipeline() hides.
  if (!write || subject.facts.stages.length === 0) return undefined;
  if (isStreamed(failing.plan)) return undefined;
  if (/^after its end|a chunk after its end$/.test(wordsFor(finding).problem)) return undefined;
  return moduleFor(finding, () => write(failing));
}

function writerFor({ check, subject, plan, finding }: Failing<Subject>): Writer | undefined {
  const write = WRITERS[plan.variant ? `${check.name} ${plan.variant}` : check.name];
  const mayRefuse = write === mustFail || (write === inOtherChunks && subject.isRefused);
  return mayRefuse && finding.kind !== 'conduct' ? mustSurvive : write;
}

// Snippets for `text-forms` and `chunk-types`: the same input in another form.
import { isJoinable } from '../../model/output';
import type { Plan } from '../../model/plan';
import type { Subject } from '../../search/subject';
import { againstControl, assertSame, formOf, runCall, type Writer } from './comparing';
import { chunksCode, declareData } from './data';
import { declareRun, OWN_COPY, type RunOptions } from './run';
import { block, Unwritable } from '../../lines/module';
import { blamedStage } from './sharing';

/** Text and its bytes compare the same. */
export function spelledForm(subject: Subject, plan: Plan): RunOptions {
  const form = formOf(subject, plan);
  const isText =
    form.gives === 'values' && !form.isNormalized && subject.facts.plain?.chunks.every(isJoinable);
  return isText ? { gives: 'strings' } : form;
}

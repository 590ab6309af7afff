// Holds an output against what the caller's `reference` gives for its input.
import { toBuffer } from '../../sources/bytes';
import { askReference } from '../inputs/callbacks';
import { errorFinding, type Finding } from '../model/finding';
import type { Content, Output } from '../model/output';
import type { Sample } from '../model/sample';
import type { Subject } from './subject';

/**
 * Holds the plain run against it. `JSON.parse` gives one value where a splitter gives them all, and
 * either may be an array or a string, so this run also shows which of the two is meant.
 */
export async function withReference(subject: Subject): Promise<Subject> {
  const { settings, sample, facts } = subject;
  if (!settings.reference || !facts.plain) return subject;
  const answer = await askReference(settings, sample.content ?? sample);
  if ('error' in answer)
    return subject.knowing({ referenceError: errorFinding('reference', answer.error) });
  const { value } = answer;
  const [asAll, asOne] = [false, true].map((isOne) =>
    compare(subject, value, isOne, facts.plain as Output),
  );
  const canBeAll = Array.isArray(value) || !!toBuffer(value);
  const isReferenceOneValue = !canBeAll || (!!asAll && !asOne);
  return subject.knowing({ isReferenceOneValue, fault: isReferenceOneValue ? asOne : asAll });
}

/** Undefined if the input is not valid. Otherwise it gives how an output differs from the right one. */
export async function referenceFor(
  subject: Subject,
  input: Pick<Sample, 'input' | 'values'>,
): Promise<((output: Output) => Finding | undefined) | undefined> {
  const answer = await askReference(subject.settings, input);
  // No stream can emit these.
  if ('error' in answer || answer.value === null || answer.value === undefined) return undefined;
  return (output) => compare(subject, answer.value, !!subject.facts.isReferenceOneValue, output);
}

function compare(
  { facts }: Subject,
  value: unknown,
  isOne: boolean,
  output: Output,
): Finding | undefined {
  const all: Content | undefined = Array.isArray(value) ? value : toBuffer(value);
  return facts.comparison?.against((!isOne && all) || [value], output, 'reference');
}

import { invalidValue } from '../../options/errors';
import { formatCount } from '../../options/show';
import { spellOption } from '../../options/spelling';
import { isStreamed } from '../inputs/huge-sizes';
import { MAX_INPUT_BYTES } from '../inputs/samples';
import { lengthOf, type SampleName } from '../model/plan';
import { lengthOfSample, type Sample } from '../model/sample';
import type { Replay } from './replay';
import { hasSum } from './replay-parts';

/** The input that a replay is of. It refuses any other, on which the run would pass for nothing. */
export function sampleToReplay(
  { check, plan, input, from, sum, content }: Replay,
  text: unknown,
  given: Sample | undefined,
  own: (name: SampleName) => Sample,
  isEncoded: boolean,
): Sample {
  const refuse = (call: string): Error =>
    invalidValue('replay', text, `used ${call}, as when it failed`);
  if (content && !isEncoded) throw refuse(`with ${spellOption('encode')}`);
  if (input && given) throw refuse('in checkRoundTrip with no input');
  const sample = input ? own(input) : given;
  if (!sample) throw refuse('with an input');

  const [length, due] = [lengthOf(plan), lengthOfSample(sample)];
  const unit = sample.values ? 'value' : 'byte';
  if (length > MAX_INPUT_BYTES && !(check === 'sizes' && isStreamed(plan)))
    throw refuse(`with an input of ${formatCount(length, unit)}`);
  if (sum) {
    if (hasSum(sample, sum)) return sample;
    throw refuse('with the same input');
  }
  if (check === 'truncation' && length >= due)
    throw refuse(`with an input of over ${formatCount(length, unit)}`);
  const isFree =
    check === 'truncation' ||
    plan.resized ||
    plan.flood ||
    plan.edits ||
    plan.variant ||
    from ||
    isEncoded;
  if (!isFree && length !== due) throw refuse(`with an input of ${formatCount(length, unit)}`);
  return sample;
}

// Tells whether two findings look like one fault.
import { errorCodeOf, type Finding } from './finding';
import { transcribe } from './transcript';

/** In text, and in a transcript of bytes. */
const REPLACEMENT = /\ufffd|\xef\xbf\xbd|efbfbd/;

/** Equal for findings that are likely to have one cause. */
export function symptomOf(finding: Finding): string {
  const { code, stage, cause } = finding;
  const { name } = Object(cause) as { name?: unknown };
  return [code, stage, name, errorCodeOf(finding), hasDamagedText(finding)].map(String).join();
}

/** Whether the output has a U+FFFD where what was expected has none. */
export function hasDamagedText(finding: Finding): boolean {
  if (finding.code === 'damaged-character') return true;
  const [expected, actual] =
    finding.code === 'difference'
      ? [transcribe(finding.sides.expected), transcribe(finding.sides.actual)]
      : finding.code === 'value-difference'
        ? [finding.transcripts.expected, finding.transcripts.actual]
        : [];
  return !!expected && REPLACEMENT.test(actual?.text ?? '') && !REPLACEMENT.test(expected.text);
}

/** Stricter than an equal symptom for errors, which must say the same, wherever they came out. */
export function isSameFault(one: Finding, other: Finding): boolean {
  if (one.cause === undefined) return symptomOf(one) === symptomOf(other);
  const [first, second] = [one, other].map(({ cause }) => Object(cause) as Partial<Error>);
  return (
    other.cause !== undefined && first.name === second.name && first.message === second.message
  );
}

// The lines to paste for `long-input`. A forecast is too long to print, so a part of it stands for it.
import type { Buffer } from '#stream';
import { quote } from '../../options/show';
import { isWord, MARKER, timesOf } from '../inputs/spans';
import { bytesLiteral } from '../lines/literal';
import { type Code, Unwritable } from '../lines/module';
import type { Sides, Transcript } from '../model/finding';
import type { Plan } from '../model/plan';
import { commonLength } from '../model/transcript';
import type { Failing } from '../search/check';
import { linesForFinding, printing, spelledFormOf } from '../search/lines';
import type { Subject } from '../search/subject';

const SHOWN_BYTES = 16;

export function longInputLines(failing: Failing<Subject>): Code {
  const { subject, plan, finding } = failing;
  if (finding.kind !== 'difference' || finding.control) return linesForFinding(failing);
  return printing(subject, spelledFormOf(subject, plan), (printer) => {
    const output = `await ${printer.call(plan)}`;
    if (finding.code === 'value-count') return assertCount(output, finding.expected);
    if (finding.code === 'value-difference') return assertValues(output, plan, finding.transcripts);
    if (finding.code !== 'difference') throw new Unwritable();
    const [expected, actual] = [finding.sides.expected, finding.sides.actual] as Buffer[];
    const at = commonLength(expected.toString('latin1'), actual.toString('latin1'));
    const part = `Buffer.from(${output}).subarray(${at}, ${at + SHOWN_BYTES})`;
    return `assert.deepEqual(${part}, ${bytesLiteral(expected.subarray(at, at + SHOWN_BYTES))});`;
  });
}

function assertCount(output: string, count = 0): string {
  return `assert.equal((${output}).length, ${count});`;
}

function assertValues(
  output: string,
  { edits = [] }: Plan,
  { expected, actual }: Sides<Transcript>,
): string {
  if (expected.count !== actual.count) return assertCount(output, expected.count);
  const hasWord = ({ text }: Transcript): boolean =>
    text.toLowerCase().includes(MARKER.repeat(timesOf(edits)));
  if (!isWord(edits) || !hasWord(expected) || hasWord(actual)) throw new Unwritable();
  const word = `${quote(MARKER)}.repeat(${timesOf(edits)})`;
  return `assert.ok(JSON.stringify(${output}).toLowerCase().includes(${word}), 'a long word was damaged');`;
}

// The lines to paste for the findings that any check can have: the run, and what must hold of it.
import { Buffer } from '#stream';
import { quote } from '../../options/show';
import { isBytes } from '../../sources/bytes';
import { isUtf8, literalOf, LONGEST_LITERAL } from '../lines/literal';
import { type Code, SETTLE } from '../lines/module';
import { errorCodeOf, type FindingOf } from '../model/finding';
import { type Content, isJoinable } from '../model/output';
import { lengthOf, type Plan } from '../model/plan';
import type { OutputForm } from '../script/print-run';
import { type CallOptions, Printer } from '../script/printer';
import { keepsBounds } from '../script/readers';
import type { Failing } from './check';
import { SETTLED } from './late-saving';
import type { Subject } from './subject';

/** The diff of a longer output would take long to make, and longer to read. */
const DIFFED = 4096;

/** How the output is gathered, so that it compares as the checker compared it. */
export function formOf(subject: Subject, plan: Plan, expected?: Content): OutputForm {
  const { plain, comparison } = subject.facts;
  const areBoundsLost = !keepsBounds(plan.reader ?? 'eager') && plain?.mode === 'bytes';
  const isJoined = comparison?.isJoined || areBoundsLost || plan.reader === 'byob';
  if (subject.settings.normalize && comparison)
    return { gives: isJoined ? 'bytes' : 'values', isNormalized: true };
  const content = expected ?? plain?.content(!!isJoined) ?? (isJoined ? Buffer.alloc(1, 0xff) : []);
  if (Buffer.isBuffer(content)) {
    const isText = content.length <= DIFFED && isUtf8(content) && !content.includes('\ufffd');
    return { gives: isText && (expected || !(plan.resized ?? plan.edits)) ? 'text' : 'bytes' };
  }
  const areStrings = !!expected && content.every((value) => typeof value === 'string');
  const isConverted = areStrings && comparison?.hasRecords && plain?.chunks.every(isBytes);
  return { gives: isConverted ? 'strings' : 'values' };
}

/** As `formOf`, where text and its bytes compare the same. */
export function spelledFormOf(subject: Subject, plan: Plan): OutputForm {
  const form = formOf(subject, plan);
  const isText =
    form.gives === 'values' && !form.isNormalized && subject.facts.plain?.chunks.every(isJoinable);
  return isText ? { gives: 'strings' } : form;
}

export function assertSame(subject: Subject, plan: Plan, actual: string, expected: string): string {
  const isLong = Math.max(lengthOf(plan), subject.facts.plain?.size ?? 0) > DIFFED;
  return isLong
    ? `assert.ok(isDeepStrictEqual(${actual}, ${expected}), 'the outputs differ');`
    : `assert.deepEqual(${actual}, ${expected});`;
}

/** The declarations that `write` needs, and then its lines. */
export function printing(
  subject: Subject,
  form: OutputForm,
  write: (printer: Printer) => Code,
): Code {
  const printer = new Printer(subject, form);
  const lines = write(printer);
  return [printer.declarations, lines];
}

export function linesForFinding(failing: Failing<Subject>, options?: CallOptions): Code {
  const { subject, plan, finding } = failing;
  const { control, code, circumstance } = finding;
  const isRepeated = circumstance?.code === 'repeated-plain-run';
  if (code === 'difference' && !control && !isRepeated) return againstKnownOutput(failing, finding);

  const isSpelled = code === 'value-difference';
  const form = (isSpelled ? spelledFormOf : formOf)(subject, plan);
  return printing(subject, form, (printer) => {
    const other =
      code === 'early-finish' ? { ...plan, variant: SETTLED } : isRepeated ? plan : control;
    const own = code === 'early-finish' ? { ...plan, variant: undefined } : plan;
    const call = `await ${printer.call(own, options)}`;
    const plainly = (): string =>
      `await ${printer.call(other ?? plan, { suffix: code === 'early-finish' ? 'Later' : 'Plainly' })}`;
    if (code === 'not-refused') {
      const outcome = ".then(() => 'taken', () => 'refused')";
      return `assert.equal(${call}${outcome}, ${plainly()}${outcome});`;
    }
    if (other) return assertSame(subject, plan, call, plainly());
    if (code === 'damaged-character')
      return `assert.ok(!JSON.stringify(${form.gives === 'bytes' ? `String(${call})` : call}).includes('\\ufffd'), 'a character was damaged');`;
    if (finding.kind === 'conduct') return `await assert.rejects(${call.slice('await '.length)});`;
    const excuse =
      finding.kind === 'error'
        ? `.catch(({ code }) => assert.notEqual(code, ${quote(String(errorCodeOf(finding)))}))`
        : '.catch(() => {})';
    return [`${call}${finding.mayRefuse ? excuse : ''};`, finding.kind === 'escape' && SETTLE];
  });
}

function againstKnownOutput(
  { subject, plan }: Failing<Subject>,
  finding: FindingOf<'difference'>,
): Code {
  const { expected } = finding.sides;
  const form = formOf(subject, plan, expected);
  return printing(subject, form, (printer) => {
    const call = `await ${printer.call(plan)}`;
    const content = (): string => printer.content(plan) + (subject.sample.values ? '()' : '');
    if (finding.against === 'input' && !subject.sample.content) {
      const input = form.gives === 'text' ? `String(${content()})` : content();
      return assertSame(subject, plan, call, form.isNormalized ? `normalize(${input})` : input);
    }
    const asExpected = Buffer.isBuffer(expected) ? `Buffer.from(${call})` : `[${call}].flat()`;
    const actual = form.isNormalized ? asExpected : call;
    const isShortText = form.gives === 'text' && expected.length <= LONGEST_LITERAL;
    const literal = isShortText ? quote((expected as Buffer).toString()) : literalOf(expected);
    if (literal) return assertSame(subject, plan, actual, literal);

    const given =
      finding.against === 'reference'
        ? `await reference(${content()})`
        : finding.against === 'input'
          ? 'input'
          : 'expected';
    const joined = `Buffer.concat([${given}].flat().map((one) => Buffer.from(one)))`;
    const listed = subject.facts.isReferenceOneValue ? `[${given}]` : given;
    const named = Buffer.isBuffer(expected) ? joined : listed;
    return assertSame(subject, plan, actual, form.gives === 'text' ? `String(${named})` : named);
  });
}

import type { Edit } from '../model/edit';
import { noVerdict } from '../model/finding';
import { lengthOf } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts, type Transcript } from '../model/transcript';
import { assertSame, linesForFinding, printing, spelledFormOf } from '../search/lines';
import type { Check } from '../search/subject';
import { isSpare, planOf, trialOf, tryEdits } from '../measured/growth';

const BOM = 'efbbbf';
const HINTS = ['bom', 'newlines', 'ending'] as const;
const NOT_TEXT = 'the input is not text';

export const textForms: Check<'text-forms'> = {
  name: 'text-forms',
  when: 'claim',
  needs: ['input', 'bytes'],
  compares: 'the plain run',
  hasChunks: true,

  plans(subject, search) {
    const { input } = subject.sample;
    if (isSpare(subject)) return [];
    if (input.length === 0 || !isText(input)) return NOT_TEXT;
    const hasBom = input.toString('hex', 0, 3) === BOM;
    const ending =
      /(\r?\n)*$/.exec(input.toString('latin1', Math.max(0, input.length - 4)))?.[0] ?? '';
    const newline = input.includes('\r\n') ? '\r\n' : '\n';
    const forms: [string, Edit][] = [
      ['bom', hasBom ? { kind: 'drop', at: 0, length: 3 } : { kind: 'insert', at: 0, hex: BOM }],
    ];
    if (input.includes('\n'))
      forms.push(['newlines', { kind: 'newlines', newline: newline === '\n' ? 'crlf' : 'lf' }]);
    if (/^\W*</.test(input.toString('latin1', 0, 8)))
      search.note('in markup a final newline is text, so it was left as it is');
    else if (ending === '')
      forms.push([
        'ending',
        { kind: 'insert', at: input.length, hex: newline === '\n' ? '0a' : '0d0a' },
      ]);
    else if (ending.length <= newline.length)
      forms.push([
        'ending',
        { kind: 'drop', at: input.length - ending.length, length: ending.length },
      ]);
    else
      search.note(
        'the input ends with a blank line, which may be what ends a record, so it was kept',
      );

    const plans = forms.map(([variant, edit]) => ({ ...planOf(subject, [edit]), variant }));
    const isCut = !hasBom && !subject.settings.skip.includes('chunking');
    return isCut ? [...plans, { ...plans[0], sizes: [1, 1, lengthOf(plans[0]) - 2] }] : plans;
  },

  async attempt(plan, subject) {
    const given = await tryEdits(subject, []);
    if (given.trouble) return noVerdict('', given.trouble);
    const actual = trialOf(subject, await subject.play(plan));
    const isSame = plainForm(given) === plainForm(actual);
    const finding =
      actual.trouble ?? (isSame ? undefined : compareTranscripts(given, actual, 'given-form'));
    return finding && { hint: HINTS.find((hint) => hint === plan.variant), ...finding };
  },

  lines(failing) {
    const { subject, plan, finding } = failing;
    if (finding.kind !== 'difference') return linesForFinding(failing);
    const form = spelledFormOf(subject, plan);
    const isJoined = !form.isNormalized && (form.gives === 'text' || form.gives === 'bytes');
    const plain = isJoined
      ? String.raw`String(output).replaceAll('\r\n', '\n').replace(/^\ufeff|\n$/g, '')`
      : String.raw`JSON.stringify(output).replaceAll('\\r\\n', '\\n')`;
    const isFree = isJoined || plan.variant === 'newlines';
    return printing(subject, form, (printer) => {
      const calls = [printer.call(plan), printer.call(subject.plainPlan, { suffix: 'AsGiven' })];
      const [actual, expected] = calls.map((call) =>
        isFree ? `plain(await ${call})` : `await ${call}`,
      );
      return [
        isFree && `const plain = (output) => ${plain};`,
        assertSame(subject, plan, actual, expected),
      ];
    });
  },
};

/** Text may keep the form that it came in, and so may the line endings inside a value. */
function plainForm({ text, count }: Transcript): string {
  if (count !== undefined) return text.replaceAll('\\r\\n', '\\n');
  return text.replaceAll('\r\n', '\n').replace(/^\xef\xbb\xbf|\n$/g, '');
}

import { Buffer } from '#stream';
import { isContinuation } from '../../mismatch/utf8';
import { isBytes } from '../../sources/bytes';
import { cutsFrom, sizesFrom } from '../inputs/cuts';
import { trialOf } from '../measured/growth';
import { passWithNote, type Verdict } from '../model/finding';
import type { Hint } from '../model/hint';
import type { Plan } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { ownCopy } from '../running/own-copy';
import { failedControl, playControl, someChunkings } from '../search/control';
import { assertSame, linesForFinding, printing, spelledFormOf } from '../search/lines';
import type { Check, Subject } from '../search/subject';
import {
  cutPairLines,
  halfPairLines,
  pairPlans,
  tryCutPair,
  tryHalfPair,
} from './chunk-types-pairs';

const UNITS = 200;

const VARIANTS: Partial<Record<string, { run: string; hint: Hint }>> = {
  strings: { run: 'each chunk written as a string', hint: 'string-as-bytes' },
  arrays: { run: 'each chunk written as a plain Uint8Array', hint: 'array-as-buffer' },
  reused: { run: 'each buffer overwritten once its write is done', hint: 'chunk-kept' },
};

export const chunkTypes: Check<'chunk-types'> = {
  name: 'chunk-types',
  when: 'claim',
  needs: ['input', 'this process'],
  compares: 'its own runs',
  hasChunks: true,

  plans(subject, search) {
    const [{ shape, takesStrings }] = subject.facts.stages;
    if (shape === 'function' || takesStrings)
      search.note(
        'its adapter always gives it one type of chunk, so only its output was looked at',
      );
    const plans = [
      ...typePlans(subject),
      ...(subject.sample.resize && subject.sample.name ? [] : pairPlans(subject)),
    ];
    return plans.length > 0 ? plans : 'its input is values that are not strings';
  },

  attempt(plan, subject) {
    if (plan.variant === 'cut-pair') return tryCutPair(plan, subject);
    return plan.variant === 'half-pair' ? tryHalfPair(plan, subject) : tryType(plan, subject);
  },

  describe: ({ variant = '' }) => [VARIANTS[variant]?.run ?? []].flat(),

  lines(failing) {
    const { subject, plan, finding } = failing;
    if (plan.variant === 'cut-pair') return cutPairLines(failing);
    if (plan.variant === 'half-pair') return halfPairLines(failing);
    if (finding.kind !== 'difference') return linesForFinding(failing);
    const form = spelledFormOf(subject, plan);
    // A chunk that is passed on is overwritten later, so it is copied as it comes.
    const isCopied = plan.variant === 'reused' && form.gives === 'values';
    const keep = isCopied ? 'output.push(structuredClone(chunk))' : undefined;
    return printing(subject, { ...form, keep }, (printer) => {
      const actual = printer.call(plan);
      const expected = printer.call({ sizes: plan.sizes }, { suffix: 'Plainly' });
      return assertSame(subject, plan, `await ${actual}`, `await ${expected}`);
    });
  },
};

function* typePlans(subject: Subject): Iterable<Plan> {
  const { input, values } = subject.sample;
  if (values) return;
  const [{ shape, make, inputMode }] = subject.facts.stages;
  // By a callback, a promise or a return. A generator, and a function's source, never tell.
  const tellsWhenDone =
    shape === 'parser' || (shape !== 'function' && (make === 'web' || inputMode !== 'unknown'));
  const chunkings = someChunkings(subject).map((sizes) => ({ sizes }));
  for (const { sizes } of subject.afford(UNITS, chunkings)) {
    yield { sizes, variant: 'arrays' };
    if (tellsWhenDone) yield { sizes, variant: 'reused' };
    if (!isText(input) || !Buffer.from(String(input)).equals(input)) continue;
    const cuts = cutsFrom(sizes).filter((cut) => !isContinuation(input[cut]));
    yield { sizes: sizesFrom(cuts, input.length), variant: 'strings' };
  }
}

async function tryType(plan: Plan, subject: Subject): Promise<Verdict> {
  const { variant = '', sizes } = plan;
  const control = await playControl(subject, { sizes });
  if (control.trouble) return failedControl(control.trouble);
  // A later stage may rightly keep a chunk that was passed on to it.
  const link = (chunk: unknown): unknown => (isBytes(chunk) ? ownCopy(chunk) : chunk);
  const outcome = await subject.play(plan, variant === 'reused' ? { link } : {});
  const { trouble } = outcome;
  const [{ make, inputMode }] = subject.facts.stages;
  // Only a Node stream of bytes is bound to take strings.
  const mayRefuse = variant === 'strings' && (make !== 'node' || inputMode !== 'bytes');
  if (mayRefuse && trouble?.kind === 'error') return passWithNote('it takes no strings:', trouble);
  // Chunks that pass through keep their type, so the two are compared as what they spell.
  const [expected, actual] = [trialOf(subject, control), trialOf(subject, outcome)];
  const finding = actual.trouble ?? compareTranscripts(expected, actual, 'buffers');
  return finding && { hint: VARIANTS[variant]?.hint, ...finding };
}

// Draws whole scripts from the seed, to find the bugs that need two unusual things at once.
import { spellOption } from '../../options/spelling';
import { seededChoices } from '../../random/choices';
import { lengthOf, type Plan } from '../model/plan';
import { featuresOf } from '../model/script';
import { hasDamagedText, symptomOf } from '../model/symptom';
import type { Failing, Search } from '../search/check';
import type { Check, Subject } from '../search/subject';
import { Allowance } from './exploring/allowance';
import type { Dice } from './exploring/dice';
import { readersFor, sortsFor, twistsFor } from './exploring/fits';
import { DOUBTFUL, type Ground, groundOf } from './exploring/ground';
import { Changer, type InputSort } from './exploring/inputs';
import { judgeScript } from './exploring/rules';
import { drawScript, type Twist } from './exploring/scripts';

/** Once the plain run of a long input has taken this long, no more long inputs are tried. */
const SLOW_INPUT_MS = 300;
/** An input needs up to this many runs before its first script. */
const RUNS_AN_INPUT = 8;

/** How often each sort of input is drawn, and how many scripts it gets. */
const SORTS: Record<InputSort, { weight: number; scripts: number }> = {
  given: { weight: 6, scripts: 12 },
  repeated: { weight: 1, scripts: 3 },
  padded: { weight: 1, scripts: 3 },
  marked: { weight: 16, scripts: 6 },
  run: { weight: 1, scripts: 2 },
  numbered: { weight: 1, scripts: 3 },
  damaged: { weight: 16, scripts: 12 },
  fewValues: { weight: 24, scripts: 2 },
};
const LENGTHENING: readonly InputSort[] = ['repeated', 'padded', 'run', 'numbered'];

/** The first draws, simplest first: slow code gets few more. A script whose first twist does not fit is left out. */
const OPENING: readonly (readonly [InputSort, ...Twist[][]])[] = [
  [
    'given',
    ['end with chunk'],
    ['end with chunk', 'cuts'],
    ['cork', 'cuts'],
    ['own timer'],
    ['source', 'cuts'],
    ['pipeline', 'cuts'],
  ],
  ['repeated', ['large last chunk'], ['cuts']],
  ['repeated', ['large last chunk'], ['pipeline', 'cuts', 'one tick']],
  [
    'given',
    ['cork', 'cuts'],
    ['own timer', 'cuts'],
    ['pauses', 'cuts'],
    ['source', 'one tick'],
    ['source', 'cuts'],
  ],
  ['run', ['cuts']],
  ['padded', ['pipeline', 'cuts'], ['pipeline', 'cuts', 'waits'], ['cuts']],
  ['numbered', ['cuts']],
  ['fewValues', ['cuts']],
  ['repeated', ['large last chunk', 'cuts'], ['cuts'], ['pauses', 'cuts']],
];

export const explore: Check<'explore'> = {
  name: 'explore',
  when: 'default',
  needs: ['input'],
  takes: 'both',
  compares: 'its own runs',
  lateness: 0.5,
  hasChunks: true,
  goesOn: true,

  plans(subject, search) {
    const { name, focus } = subject.sample;
    // One of the checker's own inputs is enough to start from, and a derived one is a change already.
    if ((name && name !== 'text') || focus) return [];
    return subject.length === 0
      ? 'an empty input has nothing to vary'
      : drawnPlans(subject, search);
  },

  attempt: judgeScript,

  /** A failure is known if its script has all that a reported one needed. */
  isKnown(failing, reported) {
    const has = new Set(unusualIn(failing));
    return reported.some((known) => {
      const { when, compares } = known.check as Check;
      if (known.check !== explore && when !== 'first' && compares !== 'the plain run') return false;
      const needs = unusualIn(known);
      if (hasDamagedText(known.finding) && hasDamagedText(failing.finding)) return true;
      const isOfGivenInput = !known.plan.edits && !known.subject.sample.focus;
      if (failing.finding.needsEdits && isOfGivenInput && when !== 'first') return false;
      const isAlike =
        known.check === explore || (needs.length === 0 && when !== 'first')
          ? symptomOf(known.finding) === symptomOf(failing.finding)
          : hasDamagedText(known.finding) === hasDamagedText(failing.finding);
      return isAlike && needs.every((one) => has.has(one));
    });
  },
};

const UNUSUAL =
  /^(cuts|empty chunk|cork|pause|end with chunk|own-timer|reader (?!eager)|source (?!node))/;

function unusualIn({ subject, plan }: Failing<Subject>): string[] {
  const features = featuresOf(subject.scriptOf(plan)).filter((one) => UNUSUAL.test(one));
  const marks = [...(subject.sample.origin?.edits ?? []), ...(plan.edits ?? [])].flatMap((edit) =>
    edit.kind === 'newlines'
      ? edit.newline
      : 'hex' in edit && plan.variant !== DOUBTFUL
        ? edit.hex < '80'
          ? edit.hex
          : 'wide character'
        : [],
  );
  // Whatever fails for one slow reader mostly fails for all.
  const slow = features.map((one) =>
    /^(pause|reader (?!pipeline))/.test(one) ? 'slow reader' : one,
  );
  return [...slow, ...marks];
}

async function* drawnPlans(subject: Subject, search: Search): AsyncIterable<Plan> {
  const { settings } = subject;
  const allowance = new Allowance(subject, search);
  const shard = settings.shard?.index ?? 0;
  const changer = new Changer(subject, seededChoices((settings.seed + shard * 2 ** 40) % 2 ** 53));
  const { dice } = changer;
  const hasTrials = allowance.runsLeft > 4 * RUNS_AN_INPUT;
  const twists = await twistsFor(subject, hasTrials, allowance.limits.timerMs);
  let sorts = hasTrials ? await sortsFor(subject, changer) : (['given'] as InputSort[]);
  const readers = readersFor(subject);
  let timerWaits = allowance.limits.timerWaits;
  if (
    settings.thorough &&
    !settings.encode &&
    !subject.sample.values &&
    changer.words.length === 0 &&
    hasTrials
  )
    search.note(
      `no word of the input reaches the output, so its content was not changed. For a decoder, give ${spellOption('encode')}`,
    );

  for (let round = 0; allowance.isLeft; round++) {
    const [opener, ...openingTwists] = OPENING.at(round) ?? [];
    if (opener && !sorts.includes(opener)) continue;
    const sort = allowance.runsLeft < RUNS_AN_INPUT ? 'given' : (opener ?? drawSort(dice, sorts));
    const { edits, focus } = changer.draw(sort);
    const variant =
      sort === 'damaged' || sort === 'padded' || sort === 'fewValues' ? DOUBTFUL : undefined;
    const input = { ...subject.withEdits({ sizes: [] }, edits), variant };
    if (lengthOf(input) > (settings.maxSize ?? Infinity) && edits.length > 0) continue;
    const encoded = await subject.encoded(input).catch(() => undefined);
    const setting = {
      length: encoded?.length ?? 0,
      areValues: subject.writesValues,
      focus: subject.sample.isContent ? [] : focus,
      readers,
    };

    let ground: Ground | undefined;
    const count = opener ? openingTwists.length : SORTS[sort].scripts;
    for (let index = 0; index < count && allowance.isLeft; index++) {
      const wanted = opener ? openingTwists[index] : drawTwists(dice, twists, sort);
      if (opener && !twists.includes(wanted[0])) continue;
      // A wait for a timer is long, so a long search gets one now and then.
      if (settings.explore && dice.chance(0.002)) timerWaits++;
      const chosen = wanted.filter(
        (twist) => twists.includes(twist) && (twist !== 'own timer' || timerWaits-- > 0),
      );
      timerWaits = Math.max(timerWaits, 0);
      const { steps, reader, source } = drawScript(dice, chosen, setting);
      const plan = { sizes: input.sizes, edits: input.edits, variant, steps, reader, source };
      yield plan;
      const { ms, plain } = (ground ??= await groundOf(subject, input));
      // The plain run of a changed input is paid for with its first script.
      for (let runs = index === 0 && edits.length > 0 ? 2 : 1; runs > 0; runs--)
        allowance.pay(plan, setting.length, plain.output);
      if (ms > SLOW_INPUT_MS || (plain.trouble?.kind === 'stuck' && LENGTHENING.includes(sort))) {
        sorts = sorts.filter((one) => !LENGTHENING.includes(one) && one !== 'fewValues');
        search.note('a long input was slow, so no more of those were tried');
        break;
      }
      if (plain.trouble && sort !== 'damaged') break;
    }
  }
}

function drawSort(dice: Dice, sorts: readonly InputSort[]): InputSort {
  let left = dice.integer(
    1,
    sorts.reduce((sum, sort) => sum + SORTS[sort].weight, 0),
  );
  return sorts.find((sort) => (left -= SORTS[sort].weight) <= 0) as InputSort;
}

function drawTwists(dice: Dice, twists: readonly Twist[], sort: InputSort): Twist[] {
  const drawn: Twist[] = dice.chance(0.85) ? ['cuts'] : [];
  // A change of the content is mostly met by a cut alone.
  const most = sort === 'given' || LENGTHENING.includes(sort) ? 3 : 1;
  for (let left = dice.integer(most > 1 ? 1 : 0, most); left > 0 && twists.length > 0; left--) {
    const twist = dice.pick(twists);
    if (!drawn.includes(twist)) drawn.push(twist);
  }
  return drawn;
}

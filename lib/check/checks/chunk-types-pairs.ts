// The runs of `chunk-types` that are about surrogate pairs: the two halves of a character in a string.
import { inserting, withTimes, wordPlaces } from '../inputs/spans';
import { block, type Code, Unwritable } from '../lines/module';
import { type Finding, noVerdict, type Verdict } from '../model/finding';
import { aimOf, lengthOf, type Plan } from '../model/plan';
import type { Script } from '../model/script';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { streamOf } from '../script/describe-stages';
import { type PlayOptions, play } from '../script/player';
import type { StageRun } from '../running/stage-run';
import { keepsStrings } from '../running/stage-state';
import { entryOf, type Pen } from '../script/steps';
import type { Failing } from '../search/check';
import { assertSame, printing, spelledFormOf } from '../search/lines';
import type { Subject } from '../search/subject';
import { gateBefore } from '../running/gate';
import { planOf, type Trial, trialOf } from '../measured/growth';

const PAIR = '😀';
const WHOLE_PAIR = /[\ud800-\udbff][\udc00-\udfff]/;
const HALF_AT_EDGE = /^[\udc00-\udfff]|[\ud800-\udbff]$/;
const PLACES = 3;
/** Enough pairs in a row to lie across the end of any piece of up to 64 Ki units. */
const RUNS_OF_PAIRS = [1, 100, 35_000];

export function* pairPlans(subject: Subject): Iterable<Plan> {
  const { input, values } = subject.sample;
  const stages = subject.facts.stages.map((_, index) => index + 1);
  if (values) {
    if (typeof values[0] !== 'string') return;
    for (const stage of stages) yield { ...subject.plainPlan, variant: 'cut-pair', stage };
    yield { ...subject.plainPlan, variant: 'half-pair' };
    return;
  }
  const places = isText(input) ? wordPlaces(input).slice(0, PLACES) : [];
  for (const at of places) {
    const plan = planOf(subject, inserting(at, PAIR).slice(0, 1));
    for (const stage of stages) yield { ...plan, variant: 'cut-pair', stage };
    yield { ...plan, sizes: [at + 2, lengthOf(plan) - at - 2], variant: 'half-pair' };
  }
  for (const times of places.length > 0 ? RUNS_OF_PAIRS : []) {
    // With a letter between them, pairs lie at even and at odd offsets.
    const edits = withTimes(inserting(places[0], `${PAIR}a`), times);
    yield { ...planOf(subject, edits), variant: 'half-pair' };
    const shifted = [...withTimes(inserting(places[0], PAIR), times)];
    yield { ...planOf(subject, shifted), variant: 'half-pair' };
    yield { ...planOf(subject, [...shifted, inserting(places[0], 'a')[0]]), variant: 'half-pair' };
  }
}

/** Edits do not reach into values, so the first gets its pair here. */
async function playWithPair(
  subject: Subject,
  plan: Plan,
  optionsFor: (run: StageRun) => PlayOptions,
): Promise<Trial> {
  const [first, ...rest] = subject.chunksOf(plan);
  const paired = typeof first === 'string' ? first.replace(/^.?/su, `$&${PAIR}`) : first;
  const run = await subject.session.newRun();
  const options = { ...subject.openingFor(plan, subject.scriptOf(plan)), ...optionsFor(run) };
  return trialOf(
    subject,
    await play(
      run,
      subject.scriptOf(plan),
      subject.sample.values ? [paired, ...rest] : subject.inputOf(plan),
      options,
    ),
  );
}

export async function tryCutPair(plan: Plan, subject: Subject): Promise<Verdict> {
  const index = aimOf(plan);
  const shape = subject.facts.stages.at(index)?.shape;
  let pieces: string[] = [];
  const cutAt = (shift?: number): Promise<Trial> =>
    playWithPair(subject, plan, (run) =>
      gateBefore(run, index, async (held, inlet) => {
        const takesStrings =
          shape === 'duplex'
            ? keepsStrings(run.stages[index])
            : shape === 'sink' && keepsStrings(streamOf(run, index, 'writable'));
        // The input is given as strings only to a stream that has asked to be left its strings.
        const isOwn = index === 0 && subject.facts.stages[0].inputMode === 'bytes';
        const chunks = takesStrings && isOwn ? held.map(String) : [...held];
        const at = chunks.findIndex((chunk) => typeof chunk === 'string' && WHOLE_PAIR.test(chunk));
        if (at < 0 || !takesStrings) return run.finish({ kind: 'conduct', code: 'given-up' });
        const text = chunks[at] as string;
        const cut = text.search(WHOLE_PAIR) + (shift ?? 0);
        pieces = shift === undefined ? [text] : [text.slice(0, cut), text.slice(cut)];
        for (const chunk of chunks.toSpliced(at, 1, ...pieces)) {
          if (run.isOver) return;
          inlet.write(chunk);
          await inlet.taken();
        }
        inlet.end();
      }),
    );

  const whole = await cutAt();
  if (whole.trouble) return noVerdict('no link carries strings');
  // If a cut beside the pair matters too, each string is a record.
  const beside = await cutAt(0);
  if (beside.trouble || beside.text !== whole.text) return noVerdict('its strings are records');
  const inside = await cutAt(1);
  const finding = inside.trouble ?? compareTranscripts(whole, inside, 'whole-pair');
  if (!finding) return undefined;
  const stage = subject.facts.stages.length === 1 ? undefined : index + 1;
  return { ...finding, circumstance: { code: 'pair-cut', stage, pieces }, hint: 'pair-cut' };
}

export async function tryHalfPair(plan: Plan, subject: Subject): Promise<Verdict> {
  let finding: Finding | undefined;
  const { trouble } = await playWithPair(subject, plan, (run) => {
    const look = (chunk: unknown, from: number): unknown => {
      if (typeof chunk !== 'string' || !HALF_AT_EDGE.test(chunk)) return chunk;
      const edge = /[\ud800-\udbff]$/.test(chunk) ? chunk.slice(-17) : chunk.slice(0, 17);
      finding ??= {
        kind: 'conduct',
        code: 'half-pair',
        stage: run.numberOf(from),
        edge,
        hint: 'half-pair',
      };
      return chunk;
    };
    return { link: look, onOutput: (chunk) => look(chunk, run.stages.length - 1) };
  });
  return finding ?? (trouble && noVerdict('', trouble));
}

/** The checker puts a pair into the first value of an input that has values. */
function pairing({ sample }: Subject): string | undefined {
  return sample.values && `values[0] = values[0].replace(/^.?/su, '$&${PAIR}');`;
}

export function cutPairLines({ subject, plan }: Failing<Subject>): Code {
  const index = aimOf(plan);
  const { aim } = subject.scriptOf({ sizes: plan.sizes, stage: index + 1 });
  if (index > 0 && subject.sample.values) throw new Unwritable();
  return printing(subject, spelledFormOf(subject, plan), (printer) => {
    const [actual, expected] = [String.raw`.split(/(?<=[\ud800-\udbff])/)`, ''].map((cutting) => {
      const feed = ({ driver, take }: Pen): Code => [
        pairing(subject),
        take(index > 0 ? 'all' : plan.sizes, (chunk) =>
          block(`for (const text of [String(${chunk})${cutting}].flat())`, [
            driver.drain?.('text', String),
            'await setImmediate();',
          ]),
        ),
        driver.end(''),
      ];
      const script: Script = { steps: [], reader: 'eager', aim: index > 0 ? aim : undefined };
      return `await ${printer.call(plan, { script, feed, suffix: 'Whole' })}`;
    });
    return assertSame(subject, plan, actual, expected);
  });
}

export function halfPairLines({ subject, plan, finding }: Failing<Subject>): Code {
  return printing(subject, { gives: 'values' }, (printer) => {
    const { steps } = subject.scriptOf(plan);
    const feed = (pen: Pen): Code => [
      pairing(subject),
      steps.map((step) => entryOf(step).print(step, pen)),
    ];
    return block(
      `for (const chunk of await ${printer.call(plan, { feed, upTo: finding.stage ?? 1 })})`,
      "assert.ok(typeof chunk !== 'string' || chunk.isWellFormed(), 'it emitted half of a character');",
    );
  });
}

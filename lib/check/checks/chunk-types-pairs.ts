// The runs of `chunk-types` that are about surrogate pairs: the two halves of a character in a string.
import { printable } from '../../options/show';
import { inserting, withTimes, wordPlaces } from '../inputs/spans';
import { type Finding, noVerdict, prefixed, type Verdict } from '../model/finding';
import { lengthOf, type Plan } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { wordsFor } from '../report/wording';
import { streamOf } from '../running/describe-stages';
import { type PlayOptions, play } from '../running/play';
import type { StageRun } from '../running/stage-run';
import { keepsStrings } from '../running/stage-state';
import type { Subject } from '../search/subject';
import { aimOf, gateBefore } from '../running/gate';
import { planOf, type Trial, trialOf } from '../measured/growth';

const PAIR = '😀';
const WHOLE_PAIR = /[\ud800-\udbff][\udc00-\udfff]/;
const HALF_AT_EDGE = /^[\udc00-\udfff]|[\ud800-\udbff]$/;
const PLACES = 3;
/** Enough pairs in a row to lie across the end of any piece of up to 64 Ki units. */
const RUNS_OF_PAIRS = [1, 100, 35_000];

const ADVICE = {
  cut: 'each string is encoded or escaped by itself. Keep a high surrogate at its end for the next one',
  half: 'a string is cut by its length, inside a character. Whatever encodes each chunk by itself will damage it',
};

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
  const options = { ...subject.openingFor(plan), ...optionsFor(run) };
  return trialOf(subject, await play(run, plan, [paired, ...rest], options));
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
        if (at < 0 || !takesStrings) return run.finish({ kind: 'conduct', problem: 'no strings' });
        const text = chunks[at] as string;
        const cut = text.search(WHOLE_PAIR) + (shift ?? 0);
        pieces = shift === undefined ? [text] : [text.slice(0, cut), text.slice(cut)];
        for (const chunk of chunks.toSpliced(at, 1, ...pieces)) {
          if (run.isOver) return;
          inlet.write(chunk);
          await inlet.taken();
        }
        inlet.port.end();
      }),
    );

  const due = await cutAt();
  if (due.trouble) return noVerdict('no link carries strings');
  // If a cut beside the pair matters too, each string is a record.
  const beside = await cutAt(0);
  if (beside.trouble || beside.text !== due.text) return noVerdict('its strings are records');
  const inside = await cutAt(1);
  const finding = inside.trouble ?? compareTranscripts(due, inside, 'whole-pair');
  if (!finding) return undefined;
  const shown = `strings      ${showEdge(pieces[0].slice(-16))}, ${showEdge(pieces[1].slice(0, 16))}`;
  const name = subject.facts.stages.length === 1 ? 'the stream' : `stage ${index + 1}`;
  const detail = [wordsFor(finding).detail ?? [], shown].flat().join('\n');
  return {
    ...prefixed(`with a string for ${name} cut inside a surrogate pair,`, finding),
    detail,
    advice: ADVICE.cut,
  };
}

export async function tryHalfPair(plan: Plan, subject: Subject): Promise<Verdict> {
  let finding: Finding | undefined;
  const { trouble } = await playWithPair(subject, plan, (run) => {
    const look = (chunk: unknown, from: number): unknown => {
      if (typeof chunk !== 'string' || !HALF_AT_EDGE.test(chunk)) return chunk;
      const edge = /[\ud800-\udbff]$/.test(chunk) ? chunk.slice(-17) : chunk.slice(0, 17);
      const problem = `${run.nameOf(from)} emitted half of a surrogate pair`;
      finding ??= {
        kind: 'conduct',
        problem,
        detail: `emitted      ${showEdge(edge)}`,
        advice: ADVICE.half,
      };
      return chunk;
    };
    return { link: look, onOutput: (chunk) => look(chunk, run.stages.length - 1) };
  });
  return finding ?? (trouble && noVerdict('', trouble));
}

/** JSON escapes a lone half, which a terminal would not show. */
function showEdge(text: string): string {
  return printable(JSON.stringify(text));
}

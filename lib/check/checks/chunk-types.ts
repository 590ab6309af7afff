import { Buffer } from '#stream';
import { isContinuation } from '../../mismatch/utf8';
import { isBytes } from '../../sources/bytes';
import { cutsFrom, sizesFrom } from '../inputs/cuts';
import { type Finding, passWithNote, type Verdict } from '../model/finding';
import type { Plan } from '../model/plan';
import { isText } from '../model/show-bytes';
import { compareTranscripts } from '../model/transcript';
import { type Outcome, ownCopy, type PlayOptions } from '../running/play';
import type { StageRun } from '../running/stage-run';
import { failedControl, playControl, someChunkings } from '../search/control';
import type { Check, Subject } from '../search/subject';
import { gateBefore } from '../running/gate';
import { trialOf } from '../measured/growth';
import { pairPlans, tryCutPair, tryHalfPair } from './chunk-types-pairs';
import { NEEDS_INPUT } from '../search/unfit';

const UNITS = 200;

const VARIANTS: Partial<Record<string, { run: string; advice: string }>> = {
  strings: {
    run: 'each chunk written as a string',
    advice: 'a string is read as if it were bytes, or its length is taken for a count of bytes',
  },
  arrays: {
    run: 'each chunk written as a plain Uint8Array',
    advice:
      "a chunk is used as a Buffer: a Uint8Array's toString() gives numbers, and it has no readUInt32BE()",
  },
  reused: {
    run: 'each buffer overwritten once its write is done',
    advice: 'a chunk, or a view of it, is kept after its write is done. Copy what is kept',
  },
};

export const chunkTypes: Check<'chunk-types'> = {
  name: 'chunk-types',
  when: 'claim',
  unfit: { ...NEEDS_INPUT, command: 'a program gets only bytes' },
  compares: 'its own runs',
  hasChunks: true,

  plans(subject) {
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
};

function* typePlans(subject: Subject): Iterable<Plan> {
  const { input, values } = subject.sample;
  if (values) return;
  const [{ shape, make, inputMode }] = subject.facts.stages;
  // By a callback, a promise or a return. A generator, and a function's source, never tell.
  const tellsWhenDone =
    shape === 'parser' || (shape !== 'function' && (make === 'web' || inputMode !== 'unknown'));
  const chunkings = [
    ...subject.afford(
      UNITS,
      someChunkings(subject).map((sizes) => ({ sizes })),
    ),
  ];
  for (const { sizes } of chunkings) {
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
  const run = await subject.session.newRun();
  const outcome = await subject.play(
    plan,
    variant === 'reused' ? reusing(run) : converting(variant),
    run,
  );
  const { trouble } = outcome;
  const [{ make, inputMode }] = subject.facts.stages;
  // Only a Node stream of bytes is bound to take strings.
  if (
    variant === 'strings' &&
    trouble?.kind === 'error' &&
    (make !== 'node' || inputMode !== 'bytes')
  ) {
    return passWithNote(`it takes no strings:`, trouble);
  }
  const finding = trouble ?? compare(subject, control, outcome);
  return finding && { ...finding, advice: VARIANTS[variant]?.advice };
}

/** Chunks that pass through keep their type, so the two are compared as what they spell. */
function compare(subject: Subject, control: Outcome, outcome: Outcome): Finding | undefined {
  const [due, actual] = [trialOf(subject, control), trialOf(subject, outcome)];
  return actual.trouble ?? compareTranscripts(due, actual, 'buffers');
}

function converting(variant: string): PlayOptions {
  return {
    open(open, listener, index) {
      const port = open(listener);
      const write = port.write.bind(port);
      if (index > 0) return port;
      port.write = (chunk) =>
        write(variant === 'strings' ? String(chunk) : new Uint8Array(chunk as Buffer));
      return port;
    },
  };
}

function reusing(run: StageRun): PlayOptions {
  // A chunk that was passed on must also have reached the next stage, or the reader.
  const isBusy = (): boolean =>
    run.chain.links.some(({ port, isFull }) => isFull || port.backlog() > 0);
  const gate = gateBefore(run, 0, async (held, inlet) => {
    for (const chunk of held) {
      inlet.write(chunk);
      await inlet.taken();
      while (isBusy() && !run.isOver) await run.sleep(0);
      await run.sleep(0);
      if (run.isOver) return;
      (chunk as Buffer).fill('#');
    }
    inlet.port.end();
  });
  return { ...gate, link: (chunk) => (isBytes(chunk) ? ownCopy(chunk) : chunk) };
}

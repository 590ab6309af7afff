// Makes the plain runs of an input, and gives the subject that knows what they showed.
import { stopwatch } from '#platform/gauges';
import { now } from '#platform/timers';
import { Buffer } from '#stream';
import { evenParts } from '../inputs/cuts';
import { areRecordsOf, Comparison } from '../model/comparison';
import type { Finding } from '../model/finding';
import type { Output } from '../model/output';
import type { Plan } from '../model/plan';
import type { Sample } from '../model/sample';
import { SEARCH_MS } from '../running/limits';
import { describeStages } from '../script/describe-stages';
import { PROGRAM_SLOWNESS, slownessByClock, slownessByKind } from './budget';
import { blameLateSaving, blameOwnTimer } from './confounders';
import { withReference } from './reference';
import type { Subject } from './subject';

const PROBE_CHUNKS = 16;
const PROBE_TRIES = 3;

/** Makes the plain run twice, and holds it against what is expected. */
export async function learn(unknown: Subject): Promise<Subject> {
  const run = await unknown.session.newRun();
  const { output, trouble } = await unknown.play(unknown.plainPlan, { notesWakes: true }, run);
  unknown.session.throwIfAborted();
  const stages = describeStages(run);
  const usesTimers = run.sandbox.waits?.has('timer');
  if (trouble) return unknown.knowing({ stages, fault: trouble });
  const comparison = comparisonFor(unknown, output);
  comparison.tryOut(output);
  const subject = await repeatPlainRun(
    unknown.knowing({ stages, plain: output, comparison, usesTimers }),
    1,
  );
  if (subject.facts.fault) return subject;
  const fault = compareWithExpected(subject);
  if (!fault) return withReference(subject);
  return subject.knowing({
    fault: (await blameLateSaving(subject, subject.plainPlan, fault)) ?? fault,
  });
}

/** For an input that was made from the parent's: one run, and the parent's word for the rest. */
export async function learnDerived(parent: Subject, sample: Sample): Promise<Subject> {
  const unknown = parent
    .withSample(sample)
    .knowing({ ...parent.facts, plain: undefined, fault: undefined, plainMs: Infinity });
  const { output, trouble } = await unknown.play(
    unknown.plainPlan,
    { stopsSpins: true },
    await unknown.session.newRun(unknown.session.briefTimeout),
  );
  unknown.session.throwIfAborted();
  return unknown.knowing(trouble ? { fault: trouble } : { plain: output });
}

/** Output that holds the time may repeat at first, and differ later. */
export async function repeatPlainRun(subject: Subject, runs: number): Promise<Subject> {
  const { plain } = subject.facts;
  let { plainMs } = subject.facts;
  for (let count = 0; plain && count < runs; count++) {
    const start = now();
    const run = await subject.session.newRun();
    const { output, trouble } = await subject.play(subject.plainPlan, { notesWakes: true }, run);
    subject.session.throwIfAborted();
    if (!trouble) subject.session.patience.learn(now() - start, run.sandbox.waits?.size === 0);
    plainMs = Math.min(plainMs, now() - start);
    const finding = trouble ?? subject.compare(plain, output, 'first-run');
    if (!finding) continue;
    const varying: Finding = {
      hint: 'unrepeatable',
      ...finding,
      circumstance: { code: 'repeated-plain-run' },
    };
    const isTimed = !trouble && (await blameOwnTimer(subject, subject.plainPlan));
    const early = await blameLateSaving(subject, subject.plainPlan, varying);
    const fault = early ?? (isTimed ? { ...varying, hint: 'follows-timer' as const } : varying);
    return subject.knowing({ plainMs, isRepeatable: false, fault });
  }
  return subject.knowing({ plainMs });
}

/** Learns how slow the stages are, from the quickest of a few runs in small chunks. */
export async function probe(subject: Subject): Promise<Subject> {
  const { plainPlan, facts } = subject;
  const { patience } = subject.session;
  const isProgram = facts.stages.some(({ shape }) => shape === 'command');
  const plan = subject.sample.values
    ? plainPlan
    : { sizes: evenParts(PROBE_CHUNKS, subject.length) };
  const byClock = (timed: Plan, ms: number): number =>
    slownessByClock(timed, subject.costOf(timed), ms);
  let learned = {
    probeMs: Infinity,
    slowness: 1,
    stopsEarly: false,
    waits: false,
    usesTimers: facts.usesTimers,
  };
  // Budgets go by this, which load does not sway.
  let ownMs = Infinity;
  for (let tries = isProgram || subject.isLong ? 1 : PROBE_TRIES; tries > 0; tries--) {
    const [start, elapsed] = [now(), stopwatch(0)];
    const run = await subject.session.newRun();
    const { trouble, stoppedEarly } = await subject.play(plan, { notesWakes: true }, run);
    const isStuck = trouble?.kind === 'stuck';
    if (isStuck) patience.confirmHang();
    else patience.learn(now() - start, run.sandbox.waits?.size === 0);
    const probeMs = Math.min(learned.probeMs, isStuck ? 0 : now() - start);
    ownMs = Math.min(ownMs, probeMs, elapsed());
    const slowness = isProgram
      ? PROGRAM_SLOWNESS
      : Math.max(
          slownessByKind(run.sandbox.waits),
          byClock(plan, ownMs),
          byClock(plainPlan, Math.min(facts.plainMs, ownMs)),
        );
    const waits = slownessByKind(run.sandbox.waits) > 1;
    learned = {
      probeMs,
      slowness,
      stopsEarly: stoppedEarly && !trouble,
      waits,
      usesTimers: learned.usesTimers || run.sandbox.waits?.has('timer'),
    };
    if (isStuck || probeMs > SEARCH_MS.probe) break;
  }
  return subject.knowing(learned);
}

function comparisonFor({ sample: { expected }, settings }: Subject, plain: Output): Comparison {
  const { thorough, normalize, call } = settings;
  const isListed = expected && !Buffer.isBuffer(expected) && expected.length >= 2;
  const showsRecords = thorough && !normalize && isListed && areRecordsOf(expected, plain.chunks);
  const records = settings.records ?? (showsRecords ? true : undefined);
  return Comparison.of(plain, normalize && call === 'round-trip' ? undefined : expected, {
    records,
    normalize,
  });
}

function compareWithExpected({ sample, settings, facts }: Subject): Finding | undefined {
  const isRoundTrip = settings.call === 'round-trip';
  const name = isRoundTrip ? 'input' : 'expected';
  const { plain, comparison } = facts;
  return (
    sample.expected && plain && comparison?.against(sample.expected, plain, name, !isRoundTrip)
  );
}

import { Buffer } from '#stream';
import { spellOption } from '../../options/spelling';
import { isBytes } from '../../sources/bytes';
import { evenParts, whole } from '../inputs/cuts';
import { isFinding, noVerdict, passWithNote, type Verdict } from '../model/finding';
import { isJoinable, join, sizeOf } from '../model/output';
import { aimOf, type Plan } from '../model/plan';
import { snapshot } from '../model/snapshot';
import { joinLink, linkSupplyOf } from '../script/supply';
import type { Search } from '../search/check';
import { newControlRun } from '../search/control';
import type { Check, Subject } from '../search/subject';
import { cutPlans } from './cut-plans';
import { watchForSurplus } from './inner-chunking-surplus';

/** The part of the budgets of `chunking` that all links get: for the input whole, and in parts. */
const SHARES = { whole: 0.6, parts: 0.1 };
const INPUT_PARTS = 7;

/** The chunks that crossed each link, for one way of writing the input. */
interface Traffic {
  sizes: readonly number[];
  links: unknown[][];
}

export const innerChunking: Check<'inner-chunking'> = {
  name: 'inner-chunking',
  when: 'round-trip',
  needs: ['link'],
  compares: 'the plain run',
  hasChunks: true,

  async plans(subject, search) {
    const { plainPlan, length, sample } = subject;
    const plain = await trafficOf(subject, plainPlan.sizes);
    if (!plain) return 'the plain run fails';
    const inParts = sample.values
      ? undefined
      : await trafficOf(subject, evenParts(INPUT_PARTS, length));
    const reasons = plain.links.map((_, link) => whyUncut(subject, link, plain, inParts));
    const uncut = reasons.flatMap((why, link) =>
      why ? `${nameOf(link)} was left uncut: ${why}` : [],
    );
    const links = [...reasons.keys()].filter((link) => !reasons[link]);
    return links.length === 0
      ? uncut.join('; ')
      : allPlans(subject, links, [plain, inParts], uncut, search);
  },

  async attempt(plan, subject) {
    const finding = await playThroughGate(plan, subject);
    if (!isFinding(finding)) return finding;
    const control = await playThroughGate({ ...plan, linkSizes: undefined }, subject);
    if (isFinding(control))
      return noVerdict("it also fails with the link's chunks as they came:", control);
    const isJoined = (plan.linkSizes?.length ?? 0) <= 1;
    const asItCame = finding.control && { ...plan, linkSizes: undefined, views: undefined };
    return {
      ...finding,
      control: asItCame,
      circumstance: { code: 'link-cut', stage: aimOf(plan) + 1, isJoined },
    };
  },
};

function nameOf(link: number): string {
  return `the link from stage ${link + 1} to stage ${link + 2}`;
}

function surplusNote({ stage }: Plan): string {
  return `at some cuts, stage ${stage} failed on bytes that came after the end of its format. Its output was whole, so that passed. To make it fail, give ${spellOption('also', innerChunking.name)}`;
}

async function trafficOf(subject: Subject, sizes: readonly number[]): Promise<Traffic | undefined> {
  const links = subject.facts.stages.slice(1).map((): unknown[] => []);
  const link = (chunk: unknown, from: number): unknown => (
    links[from].push(snapshot(chunk)),
    chunk
  );
  const { trouble } = await subject.play(
    { sizes },
    { link },
    await newControlRun(subject, { sizes }),
  );
  return trouble ? undefined : { sizes, links };
}

/** Between byte-mode Node streams the bounds mean nothing. Elsewhere chunks may be messages. */
function whyUncut(
  subject: Subject,
  link: number,
  plain: Traffic,
  inParts?: Traffic,
): string | undefined {
  const { facts, settings, sample } = subject;
  const modes = [facts.stages[link].outputMode, facts.stages[link + 1].inputMode];
  const chunks = plain.links[link];
  if (!chunks.every(isJoinable)) return 'it carries objects';
  if (!chunks.some(sizeOf)) return 'nothing crosses it';
  if (modes.every((mode) => mode === 'bytes')) return undefined;
  if (!settings.thorough && !settings.named.includes(innerChunking.name)) {
    return `its chunks may be messages. To cut it, give ${spellOption('also', innerChunking.name)}`;
  }

  const boundsOf = (all: unknown[]): string => all.map(sizeOf).filter(Boolean).join();
  const followsInput = !!inParts && boundsOf(inParts.links[link]) !== boundsOf(chunks);
  if (followsInput) return undefined;
  // Bytes are cut all the same, unless they are pieces of the input that lost their delimiters.
  const isSplit = (): boolean =>
    join(chunks).length < sample.input.length &&
    chunks.every((chunk) => sample.input.includes(join([chunk])));
  const areRecords = !chunks.every(isBytes) || modes.includes('objects') || isSplit();
  return areRecords
    ? 'its chunks are records, which do not follow the cuts of the input'
    : undefined;
}

function* allPlans(
  subject: Subject,
  links: number[],
  [plain, inParts]: [Traffic, Traffic | undefined],
  uncut: string[],
  search: Search,
): Iterable<Plan> {
  for (const text of uncut) search.note(text);
  for (const link of links) {
    for (const [traffic, share] of [
      [plain, SHARES.whole],
      [inParts, SHARES.parts],
    ] as const) {
      if (!traffic) continue;
      const { sizes } = traffic;
      const content = joinLink(traffic.links[link]);
      // One byte for each UTF-16 unit of a string, which is enough to aim by.
      const input = typeof content === 'string' ? Buffer.from(content, 'latin1') : content;
      const { origin } = subject.sample;
      const sample = {
        input,
        origin,
        expected: undefined,
        share: (subject.sample.share * share) / links.length,
      };
      const stage = link + 2;
      yield { sizes, stage, linkSizes: whole(input.length) };
      if (input.length < 2) continue;
      for (const { sizes: linkSizes, views } of cutPlans(
        subject.withSample(sample).knowing(subject.facts),
      )) {
        yield { sizes, stage, linkSizes, views };
      }
    }
  }
}

async function playThroughGate(plan: Plan, subject: Subject): Promise<Verdict> {
  const surplus = watchForSurplus(aimOf(plan));
  const isStrict = subject.settings.named.includes(innerChunking.name);
  const held: unknown[] = [];
  const link = (chunk: unknown, from: number): unknown => {
    if (from === aimOf(plan) - 1) held.push(snapshot(chunk));
    return chunk;
  };
  const cut = (): unknown[] => [...linkSupplyOf(held)(plan.linkSizes ?? 'all')];
  const options = isStrict
    ? { link }
    : { link, ...surplus.options(() => cut().length + plan.sizes.length) };
  const finding = subject.judge(await subject.play(plan, options));
  if (!finding) return surplus.wasRefused() ? passWithNote(surplusNote(plan)) : undefined;
  return {
    ...finding,
    chunks: cut()
      .filter(isJoinable)
      .map((chunk) => join([chunk])),
  };
}

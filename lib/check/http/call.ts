// What the calls on routes and clients share: options, the session, the search and the report.
import { invalidValue } from '../../options/errors';
import { formatNumber } from '../../options/show';
import { parsePositiveSize, type Size } from '../../options/size';
import type { Settings } from '../model/settings';
import { type CheckOptions, parseSettings, progressTo, SHARED_OPTIONS } from '../options';
import { conclude } from '../report/conclude';
import type { CheckFailure, CheckResult } from '../report/error';
import { layOut } from '../report/layout';
import type { CheckName } from '../report/names';
import { formatReplay, type Replay } from '../report/replay';
import { wordsFor } from '../report/wording';
import type { Wording } from '../report/words';
import type { Attempt, Failing } from '../search/check';
import { Loop } from '../search/loop';
import type { HttpCheck, HttpSubject } from './check';
import { HttpSearch } from './search';
import { HttpSession } from './session';
import { traitsOf } from './traits';
import { HTTP_WORDING, PHASES } from './wording';

export interface HttpCheckOptions extends CheckOptions {
  /** The largest size that `sizes` tries. 16 MiB by default. */
  maxSize?: Size;
}

export const HTTP_OPTIONS = [...SHARED_OPTIONS, 'maxSize'] as const;

/** The most transfers in one plan. */
const MAX_SIZES = 64;

export interface HttpCall<Subject> {
  /** In the order of a report. One of them is `first`. */
  readonly checks: readonly HttpCheck<Subject>[];
  makeSubject(session: HttpSession, settings: Settings): Subject;
  /** The lines to paste, if honest ones can be made. */
  linesFor(failing: Failing<Subject>): string | undefined;
  /** The sentences for findings that only this call has. */
  readonly wording?: Partial<Wording>;
  readonly defaultTimeout?: number;
}

/** The names of `options` must have been validated. */
export async function runHttpCall<Subject extends HttpSubject>(
  call: HttpCall<Subject>,
  options: HttpCheckOptions,
): Promise<CheckResult> {
  const { checks } = call;
  if (options.maxSize !== undefined) parsePositiveSize('maxSize', options.maxSize);
  const names = checks.map(({ name }) => name);
  const { timeout = call.defaultTimeout } = options;
  const { settings, replay } = parseSettings('http', { ...options, timeout }, names);
  const session = new HttpSession(settings);
  const loop = new Loop<Subject>(session, progressTo(options.onProgress, replayOf));
  let hasSettled = false;
  try {
    const subject = call.makeSubject(session, settings);
    if (replay && !isOf(subject, replay)) {
      throw invalidValue('replay', options.replay, 'the replay string of a failure of this call');
    }
    await new HttpSearch(loop, subject, checks).run(replay?.plan);
    hasSettled = true;
  } finally {
    await session.leave(hasSettled);
  }
  const wording = { ...HTTP_WORDING, ...call.wording };
  const word = (failing: Failing<Subject>): CheckFailure =>
    toFailure(failing, wording, call.linesFor(failing));
  return conclude(loop, settings, { checks, alwaysListed: checks, word, wording });
}

function replayOf({ check, subject, plan }: Attempt<HttpSubject>): string {
  return formatReplay({ check: check.name, plan, seed: subject.settings.seed });
}

function isOf(subject: HttpSubject, { plan, input, sum }: Replay): boolean {
  const fields = ['sizes', 'linkSizes', 'variant', 'count'];
  return (
    !input &&
    !sum &&
    plan.sizes.length > 0 &&
    plan.sizes.length <= MAX_SIZES &&
    Object.entries(plan).every(([key, value]) => value === undefined || fields.includes(key)) &&
    traitsOf(plan).every((trait) => Object.hasOwn(subject.traits, trait)) &&
    (subject.accepts?.(plan) ?? true)
  );
}

function toFailure(
  failing: Failing<HttpSubject>,
  wording: Partial<Wording>,
  snippet: string | undefined,
): CheckFailure {
  const { check, subject, plan, finding } = failing;
  const replay = replayOf(failing);
  const words = wordsFor(finding, wording);
  const problem = finding.phase ? `${PHASES[finding.phase]}, ${words.problem}` : words.problem;
  const phrases = [
    ...traitsOf(plan).map((trait) => subject.traits[trait]),
    ...(subject.describe?.(plan) ?? []),
  ];
  const rows = [
    [plan.sizes.length > 1 ? 'sizes' : 'size', plan.sizes.map(formatNumber).join(', ')],
    ['run', phrases.filter(Boolean).join('; ')],
  ] as const;
  const message = layOut({ ...words, problem }, rows, replay, [], snippet);
  return { check: check.name as CheckName, message, snippet, replay, cause: finding.cause };
}

// A command's result as JUnit XML, the report that CI systems show.
import { describeTreeFault } from '../../fixture/tree/report';
import type { Fault, TreeFault, TreeFaultCounts } from '../../index';
import { formatNumber, printable, shorten } from '../../options/show';
import { printableLines } from '../failure';

/** These keep a report well under the 30 MB that GitLab takes. Lengths are in characters. */
const MOST = { paths: 1000, attribute: 1000, text: 100_000 };

interface Failure {
  check?: string;
  message?: string;
  replay?: string;
  others?: readonly Failure[];
}

/** The fields of a result that the report is made from. */
export interface Reportable {
  ok: boolean;
  checks?: readonly { name: string; status: string; reason?: string }[];
  failures?: readonly Failure[];
  /** Those of a tree get a test case for each path. */
  faults?: readonly (Fault | TreeFault)[];
  counts?: TreeFaultCounts;
  report?: string;
  error?: string;
  shard?: string;
}

export interface Run {
  /** Such as `streamproof verify`. */
  command: string;
  /** What it worked on. */
  subject?: string;
  /** Tells it from a run with other options. */
  digest?: string;
  seconds: number;
  /** Whether `error` kept the command from a verdict, as opposed to being one. */
  isBroken: boolean;
}

type Outcome = 'failure' | 'error' | 'skipped';

interface TestCase {
  name: string;
  /** Undefined for a pass. */
  outcome?: Outcome;
  text?: string;
}

export function junitReport(result: Reportable, run: Run): string {
  const suite = result.shard ? `${run.command} --shard ${result.shard}` : run.command;
  // GitLab shows only the first test case of those with one `classname` and `name`.
  const classname = [suite, run.subject && shorten(run.subject, 200), run.digest].filter(Boolean);
  const cases = withDistinctNames(testCasesOf(result, run));
  const count = (wanted: Outcome): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const totals = attributes({
    name: suite,
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    time: run.seconds.toFixed(3),
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    // The schema of Jenkins' xUnit allows `skipped` only here.
    `  <testsuite ${totals} skipped="${count('skipped')}">`,
    ...cases.map((testCase) => `    ${elementOf(testCase, classname.join(' '))}`),
    '  </testsuite>',
    '</testsuites>\n',
  ].join('\n');
}

function testCasesOf(result: Reportable, run: Run): TestCase[] {
  const { ok, error, report } = result;
  const parts = [...checkCases(result), ...fileCases(result)];
  const isExplained = ok || (!error && parts.some(({ outcome }) => outcome === 'failure'));
  if (parts.length > 0 && isExplained) return parts;

  const name = run.subject ?? run.command;
  if (ok) return [{ name }];
  const text = [error, report].filter(Boolean).join('\n') || 'failed';
  return [...parts, { name, outcome: run.isBroken ? 'error' : 'failure', text }];
}

function checkCases({ checks = [], failures = [] }: Reportable): TestCase[] {
  return checks.map(({ name, status, reason }) => {
    if (status === 'passed') return { name };
    if (status === 'skipped') return { name, outcome: 'skipped', text: reason };
    const texts = failures
      .filter(({ check }) => check === name)
      .flatMap((failure) => [failure, ...(failure.others ?? [])])
      .map(({ message, replay }) => (replay ? `${message}\nreplay: ${replay}` : message));
    return { name, outcome: 'failure', text: texts.join('\n\n') || reason };
  });
}

function fileCases({ faults = [], counts }: Reportable): TestCase[] {
  const lines = new Map<string, string[]>();
  let unlisted = counts ? counts.missing + counts.unexpected + counts.damaged : faults.length;
  for (const fault of faults) {
    if (!('path' in fault)) return [];
    if (lines.size === MOST.paths) break;
    unlisted--;
    lines.set(fault.path, [...(lines.get(fault.path) ?? []), describeTreeFault(fault)]);
  }
  if (unlisted > 0) lines.set('other paths', [`${formatNumber(unlisted)} more faults`]);
  return [...lines].map(([name, texts]) => ({ name, outcome: 'failure', text: texts.join('\n') }));
}

/** Two names may differ only in what is escaped or cut off. */
function withDistinctNames(cases: TestCase[]): TestCase[] {
  const taken = new Set<string>();
  return cases.map((testCase) => {
    const shown = shorten(printable(testCase.name), MOST.attribute - 20);
    let name = shown;
    for (let count = 2; taken.has(name); count++) name = `${shown} (${count})`;
    taken.add(name);
    return { ...testCase, name };
  });
}

function elementOf({ name, outcome, text = '' }: TestCase, classname: string): string {
  const start = `<testcase ${attributes({ classname, name })}`;
  if (!outcome) return `${start}/>`;
  const message = attributes({ message: text.split('\n')[0] || outcome });
  const body = outcome === 'skipped' ? '' : escaped(shorten(printableLines(text), MOST.text));
  return `${start}>\n      <${outcome} ${message}>${body}</${outcome}>\n    </testcase>`;
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(
      ([name, value]) => `${name}="${escaped(shorten(printable(String(value)), MOST.attribute))}"`,
    )
    .join(' ');
}

/** For printable text, which is already rid of every character that XML forbids. */
function escaped(text: string): string {
  const entities: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot' };
  return text.replace(/[&<>"]/g, (character) => `&${entities[character]};`);
}

// A command's result as JUnit XML, the report that CI systems show.
import { describeTreeFault } from '../../fixture/tree/report';
import type { Fault, TreeFault } from '../../index';
import { printable } from '../../options/show';
import { printableLines } from '../failure';

/** The fields of a result that the report is made from. */
export interface Reportable {
  ok: boolean;
  checks?: readonly { name: string; status: string; reason?: string }[];
  failures?: readonly object[];
  /** Those of a tree get a test case for each path. */
  faults?: readonly (Fault | TreeFault)[];
  report?: string;
  error?: string;
  shard?: string;
}

export interface Run {
  /** Such as `streamproof verify`. */
  command: string;
  /** The file or folder that it worked on. */
  subject?: string;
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
  const cases = testCasesOf(result, run);
  const count = (wanted: Outcome): number =>
    cases.filter(({ outcome }) => outcome === wanted).length;
  const totals = attributes({
    name: suite,
    tests: cases.length,
    failures: count('failure'),
    errors: count('error'),
    skipped: count('skipped'),
    time: run.seconds.toFixed(3),
  });
  return [
    '<?xml version="1.0" encoding="UTF-8"?>',
    `<testsuites ${totals}>`,
    `  <testsuite ${totals}>`,
    ...cases.map((testCase) => `    ${elementOf(testCase, suite)}`),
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
    const texts = (failures as { check?: string; message?: string; replay?: string }[])
      .filter(({ check }) => check === name)
      .map(({ message, replay }) => (replay ? `${message}\nreplay: ${replay}` : message));
    return { name, outcome: 'failure', text: texts.join('\n\n') || reason };
  });
}

function fileCases({ faults = [] }: Reportable): TestCase[] {
  const lines = new Map<string, string[]>();
  for (const fault of faults) {
    if (!('path' in fault)) continue;
    lines.set(fault.path, [...(lines.get(fault.path) ?? []), describeTreeFault(fault)]);
  }
  return [...lines].map(([name, texts]) => ({ name, outcome: 'failure', text: texts.join('\n') }));
}

function elementOf({ name, outcome, text = '' }: TestCase, classname: string): string {
  const start = `<testcase ${attributes({ classname, name })}`;
  if (!outcome) return `${start}/>`;
  const message = attributes({ message: text.split('\n')[0] || outcome });
  const body = outcome === 'skipped' ? '' : escaped(printableLines(text));
  return `${start}>\n      <${outcome} ${message}>${body}</${outcome}>\n    </testcase>`;
}

function attributes(values: Record<string, string | number>): string {
  return Object.entries(values)
    .map(([name, value]) => `${name}="${escaped(printable(String(value)))}"`)
    .join(' ');
}

/** For printable text, which is already rid of every character that XML forbids. */
function escaped(text: string): string {
  const entities: Record<string, string> = { '&': 'amp', '<': 'lt', '>': 'gt', '"': 'quot' };
  return text.replace(/[&<>"]/g, (character) => `&${entities[character]};`);
}

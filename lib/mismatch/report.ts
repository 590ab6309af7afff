import { formatCount, shorten } from '../options/show';
import type { Recipe } from '../sources/recipe';
import { likelyCause } from './cause';
import type { ErrorResponse } from './error-response';
import { excerptRows, type Row } from './excerpt-rows';
import type { Diagnosis, EarlyStop, Fault } from './fault';
import { MAX_FAULTS } from './limits';
import { findSwap } from './swaps';
import { describeFault, describeSwap } from './wording';

const LISTED_LINES = 10;
const SOURCE_WIDTH = 120;

const EARLY_STOPS: Record<EarlyStop, string> = {
  'too-many-faults': `the list stops at ${MAX_FAULTS} faults, and there are more`,
  'out-of-step': 'the stream did not get back in step, so the rest was not checked',
  interrupted: 'the stream stalled or failed, so the rest was not checked',
};

/** The full text for a diagnosis. It is printable, and short at any size. */
export function writeReport(
  diagnosis: Diagnosis,
  recipe: Recipe,
  response?: ErrorResponse,
): string {
  const { findings, earlyStop, receivedLength } = diagnosis;
  const faults = findings.map(({ fault }) => fault);
  const [headline, ...others] = listFaults(faults, receivedLength);
  const source: Row = ['source', shorten(recipe.describe(), SOURCE_WIDTH)];
  if (response) {
    const rows: Row[] = [['body', response.text], ['fault', headline], source];
    return [`${response.statusLine} came in place of the data`, ...rows.map(lineOf)].join('\n');
  }
  const cause = likelyCause(diagnosis, recipe);

  const rows = excerptRows(findings[0].excerpt);
  rows.push(...others.slice(0, LISTED_LINES).map((line): Row => ['then', line]));
  if (others.length > LISTED_LINES) {
    rows.push(['then', `more: ${formatCount(faults.length, 'fault')} in all`]);
  }
  if (earlyStop) rows.push(['note', EARLY_STOPS[earlyStop]]);
  const lines = [...rows, source].map(lineOf);
  return [headline, ...lines, ...(cause ? [`  likely cause: ${cause}`] : [])].join('\n');
}

function lineOf([label, text]: Row): string {
  return `  ${label.padEnd(10)}${text}`;
}

/** A line for each fault, or for the jumps that make up a swap. */
function listFaults(faults: Fault[], receivedLength: number | undefined): string[] {
  const lines: string[] = [];
  for (let at = 0; at < faults.length;) {
    const swap = findSwap(faults.slice(at), receivedLength);
    lines.push(swap ? describeSwap(swap) : describeFault(faults[at]));
    at += swap?.faultCount ?? 1;
  }
  return lines;
}

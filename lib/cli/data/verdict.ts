// What verify and roundtrip do with a mismatch.
import { mkdir } from 'node:fs/promises';
import { join } from 'node:path';
import { fixture } from '../../fixture';
import type { Fault } from '../../mismatch/fault';
import { StreamMismatchError } from '../../mismatch/mismatch-error';
import { describeFault } from '../../mismatch/wording';
import { formatCount, printable, quote } from '../../options/show';
import { attempt } from '../failure';
import type { ResultOptions } from '../io/json';
import { complain, note } from '../io/output';

const LISTED_ROW = '  then      ';
const FILE_ROW = '  file      ';

export interface VerdictOptions extends ResultOptions {
  all?: boolean;
  dump?: string;
}

/** What `--json` prints. */
export interface Verdict {
  ok: boolean;
  bytes: number;
  faults: readonly Fault[];
  /** The file that the report is about, as it was typed. */
  file?: string;
  report?: string;
  error?: string;
}

/** Undefined for a pass. Any other error is thrown. */
export async function mismatchOf(run: Promise<unknown>): Promise<StreamMismatchError | undefined> {
  try {
    await run;
    return undefined;
  } catch (error) {
    if (error instanceof StreamMismatchError) return error;
    throw error;
  }
}

/** Reports `verdict.faults`, which are those of the mismatch, perhaps without the last. */
export async function reportMismatch(
  mismatch: StreamMismatchError,
  verdict: Verdict,
  options: VerdictOptions,
): Promise<void> {
  const { dump } = options;
  reportFailure(listingEvery(verdict.faults, mismatch), verdict, options);
  if (dump === undefined) return;
  await attempt(`write to ${quote(dump)}`, () => saveExcerpts(dump, verdict.faults, mismatch));
  note(`the bytes around ${formatCount(verdict.faults.length, 'fault')} are in ${quote(dump)}`);
}

/** Prints the report of a failure. A file is named below the first line, which scripts match on. */
export function reportFailure(report: string, verdict: Verdict, { subject }: VerdictOptions): void {
  const row = subject === undefined ? '' : `\n${FILE_ROW}${printable(subject)}`;
  verdict.file = subject;
  verdict.report = report.replace(/$/m, () => row);
  complain('FAILED', verdict.report);
}

/** The library's report, whose own list stops short. */
function listingEvery(faults: readonly Fault[], mismatch: StreamMismatchError): string {
  const rowOf = (fault: Fault): string => LISTED_ROW + describeFault(fault);
  const unwanted = mismatch.faults.slice(faults.length).map(rowOf);
  const lines = mismatch.report.split('\n').filter((line) => !unwanted.includes(line));
  const first = lines.findIndex((line) => line.startsWith(LISTED_ROW));
  const last = lines.findIndex((line) => line.startsWith(`${LISTED_ROW}more:`));
  if (last >= 0) lines.splice(first, last - first + 1, ...faults.slice(1).map(rowOf));
  return lines.join('\n');
}

async function saveExcerpts(
  folder: string,
  faults: readonly Fault[],
  { excerpts }: StreamMismatchError,
): Promise<void> {
  await mkdir(folder, { recursive: true });
  for (const [index, { kind, offset }] of faults.entries()) {
    const { before, expected, actual } = excerpts[index];
    const stem = `${String(index + 1).padStart(3, '0')}-${kind}-at-${offset}`;
    for (const [side, bytes] of Object.entries({ expected, received: actual })) {
      const excerpt = fixture.from(Buffer.concat([before, bytes]));
      await excerpt.writeFile(join(folder, `${stem}.${side}.bin`));
    }
  }
}

import type { StreamMismatchError } from '../../mismatch/mismatch-error';
import type { Finding } from './finding';

/** The report of `verify` as a finding, for bytes that were streamed and not held. */
export function mismatchFinding(what: string, error: StreamMismatchError): Finding {
  const [headline, ...rows] = error.report.split('\n');
  const detail = rows.map((row) => row.replace(/^ {2}/, '')).join('\n');
  return { kind: 'difference', problem: `${what}: ${headline}`, detail, cause: error };
}

// Turns the way in which a host ended into a verdict, or into the error that kept it from one.
import type { CheckName } from '../../index';
import { formatNumber } from '../../options/show';
import type { Verdict } from '../checking/verdict';
import { usageError } from '../failure';
import type { Ending, Story } from './hosting';

type Death = Extract<Ending, { kind: 'exit' | 'frozen' }>;

const SIGNAL_CAUSES: Partial<Record<NodeJS.Signals, string>> = {
  SIGABRT: 'it ran out of memory, or aborted',
  SIGKILL: 'the system may have run out of memory',
  SIGSEGV: 'a fault in native code',
};

/** `name` is what a message calls the code under test. */
export function verdictOfStory(story: Story, name: string): Verdict {
  const { ending, lastRun, checkRuns, hasMadeStages } = story;
  if (ending.kind === 'verdict') return ending.verdict;
  if (ending.kind === 'error') throw usageError(ending.message);
  const unusable = (why: string): Error =>
    usageError(`${name} crashed, ended the process, or never finished loading: ${why}`);
  if (ending.kind === 'stray') throw unusable(ending.message);
  // A function that exits at its first call is a program's main, or is missing a setting.
  const isRefusal = ending.kind === 'exit' && !ending.signal && !hasMadeStages;
  if (!lastRun || isRefusal) throw unusable(describeDeath(ending));

  const { check, replay } = lastRun;
  const message = [
    describeDeath(ending),
    `  no other check gave a verdict: to get theirs, add --skip ${check}`,
  ];
  if (check === 'baseline') message.pop();
  const failure = { check, message: [...message, `  replay: ${replay}`].join('\n'), replay };
  return {
    checks: [{ name: check as CheckName, status: 'failed', runs: checkRuns }],
    failures: [failure],
    report: `1 check failed: ${check}\n\n${check}: ${failure.message}`,
  };
}

function describeDeath(death: Death): string {
  if (death.kind === 'frozen') {
    const silence = `gave no sign of life for ${formatNumber(death.ms)} ms`;
    return `the process froze: it ${silence}, as in an endless loop (--timeout gives it longer)`;
  }
  const { exitCode, signal } = death;
  if (!signal) return `the process exited with code ${exitCode}`;
  const cause = SIGNAL_CAUSES[signal];
  return `the process crashed with ${signal}${cause ? `: ${cause}` : ''}`;
}

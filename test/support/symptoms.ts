// Runs the lines to paste of some failures, on broken code and on mended, in a process of their own.
import { execFile } from 'node:child_process';
import { join } from 'node:path';
import { promisify } from 'node:util';

/** `group` names a file in snippets/. Each of `found` has a `name`, a `snippet` and a `symptom`. */
export async function testSymptoms(t, group: string, found) {
  const files = ['run', group].map((name) =>
    join(process.cwd(), 'test/support/snippets', `${name}.js`),
  );
  const running = promisify(execFile)(process.execPath, files, { env: {} });
  running.child.stdin.end(JSON.stringify(found));
  const outcomes = JSON.parse((await running).stdout);
  for (const { name, snippet, symptom } of found) {
    t.match(outcomes[name], { broken: symptom, mended: 'passes' }, name, { snippet });
  }
}

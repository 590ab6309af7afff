import { execFileSync } from 'node:child_process';
import t from 'tap';

t.test('the example finds the cut that breaks a character, and its fix passes', async (t) => {
  const program = 'fixtures-free-examples/find-a-chunking-bug.js';
  const output = execFileSync(process.execPath, [program], { encoding: 'utf8' });
  t.match(output, /^1 check failed: chunking\n/);
  t.match(output, "'caf\\xc3', '\\xa9\\nthé\\n'");
  t.match(output, 'With a StringDecoder, 11 checks pass.');
});

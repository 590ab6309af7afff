import { execFileSync } from 'node:child_process';
import t from 'tap';

t.test('the example gets its bytes back, through uneven chunks and delays', async (t) => {
  const program = 'fixtures-free-examples/realistic-traffic.js';
  const output = execFileSync(process.execPath, [program], { encoding: 'utf8' });
  t.match(output, '262144 bytes came back intact');
  const [, smallest, largest] = /chunks of (\d+) to (\d+) bytes/.exec(output).map(Number);
  t.ok(largest > 20 * smallest, 'the sizes are bursty');
  const [, shortest, longest] = /held for (\S+) to (\S+) ms/.exec(output).map(Number);
  t.ok(shortest > 0 && shortest < 1 && longest > 4, 'the delays are skewed around 2 ms');
});

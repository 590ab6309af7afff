// What every suite shares: timing by turns, and one line for each target.
const ROUNDS = 5;

const median = (values) => values.toSorted((a, b) => a - b)[values.length >> 1];

/**
 * Runs the jobs by turns, after one warm-up round, and gives each one's median rate a second.
 * A job returns, or resolves to, how much work it did: bytes, values or calls.
 */
async function rates(jobs, rounds = ROUNDS) {
  const samples = Object.fromEntries(Object.keys(jobs).map((name) => [name, []]));
  for (let round = 0; round <= rounds; round++) {
    for (const [name, job] of Object.entries(jobs)) {
      const start = performance.now();
      const work = await job();
      if (round > 0) samples[name].push((work * 1000) / (performance.now() - start));
    }
  }
  return Object.fromEntries(Object.entries(samples).map(([name, all]) => [name, median(all)]));
}

/** Prints `value` beside its target, `atLeast` or `atMost`. A miss sets the exit code. */
function report(label, value, { atLeast, atMost, unit = 'x', detail = '' }) {
  const met = atLeast === undefined ? value <= atMost : value >= atLeast;
  const target = atLeast === undefined ? `<= ${atMost}` : `>= ${atLeast}`;
  const figure = `${value.toFixed(2)}${unit}`.padStart(10);
  const goal = `(${target}${unit})`.padEnd(13);
  console.log(`  ${met ? 'ok  ' : 'MISS'} ${label.padEnd(58)} ${figure} ${goal} ${detail}`);
  if (!met) process.exitCode = 1;
}

const megabytes = (rate) => `${Math.round(rate / 1e6)} MB/s`;

module.exports = { median, megabytes, rates, report };

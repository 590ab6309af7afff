// Usage: npm run mutate [-- folder ...]. Reports go to reports/mutation-<folder>.html and .json.
const os = require('node:os');
const path = require('node:path');

const TARGET_SCORE = 85;

// Only the tests nearest to a folder may kill its mutants, and the quickest come first, which
// keeps a run short. The property tests would add seconds for every mutant that survives.
const VERIFY_TESTS = ['verify/verify', 'verify/round-trip', 'verify/waiting'];
const TESTS = {
  verify: VERIFY_TESTS,
  mismatch: [
    'mismatch/search',
    'mismatch/report',
    'mismatch/diagnosis',
    'mismatch/windows',
    'values/verify-values',
  ],
  ports: ['ports/interrupt', 'streams/limiters', ...VERIFY_TESTS],
  streams: [
    'streams/generator-write-stream',
    'streams/limiters',
    'streams/generator-read-stream',
    ...VERIFY_TESTS,
  ],
};

function optionsFor(folder) {
  const testFiles = TESTS[folder].map((name) => `built-tests/${name}.test.js`);
  return {
    mutate: [`lib/${folder}/**/*.ts`],
    ignorePatterns: [
      'dist',
      'bench',
      'integration',
      'fixtures-free-examples',
      '.tap',
      '.nyc_output',
    ],
    disableTypeChecks: false,
    // It runs in the sandbox, which is two folders down and has no packages of its own yet.
    buildCommand: 'node ../../mutation/build.js',
    plugins: [path.join(__dirname, 'tap-runner.mjs')],
    testRunner: 'tap',
    tap: { testFiles },
    // Many tests wait for timers, so there are more workers than cores.
    concurrency: 2 * os.availableParallelism(),
    timeoutMS: 4000,
    timeoutFactor: 2.5,
    reporters: ['progress', 'html', 'json'],
    htmlReporter: { fileName: `reports/mutation-${folder}.html` },
    jsonReporter: { fileName: `reports/mutation-${folder}.json` },
  };
}

async function main() {
  const { Stryker } = await import('@stryker-mutator/core');
  const folders = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TESTS);
  const total = { caught: 0, missed: 0 };
  for (const folder of folders) {
    if (!Object.hasOwn(TESTS, folder)) {
      throw new Error(`The folder must be one of ${Object.keys(TESTS).join(', ')}`);
    }
    const mutants = await new Stryker(optionsFor(folder)).runMutationTest();
    const count = (...statuses) => mutants.filter(({ status }) => statuses.includes(status)).length;
    const tally = { caught: count('Killed', 'Timeout'), missed: count('Survived', 'NoCoverage') };
    printScore(`lib/${folder}`, tally);
    total.caught += tally.caught;
    total.missed += tally.missed;
  }
  if (printScore('in all', total) < TARGET_SCORE) process.exitCode = 1;
}

function printScore(label, { caught, missed }) {
  const score = (100 * caught) / (caught + missed);
  console.log(`${label}: ${score.toFixed(1)}%, ${caught} of ${caught + missed} mutants caught`);
  return score;
}

main();

// Usage: npm run mutate [-- folder ...]. Reports go to reports/mutation-<folder>.html and .json.
const os = require('node:os');
const path = require('node:path');

const TARGET_SCORE = 85;

// Only the tests nearest to a folder may kill its mutants, which keeps a run short.
const TEST_FOLDERS = {
  mismatch: ['mismatch'],
  streams: ['streams', 'verify'],
  verify: ['verify'],
};

function optionsFor(folder) {
  // The property tests take seconds, and would run again for every mutant that survives.
  const testFiles = TEST_FOLDERS[folder].map((name) => `built-tests/${name}/!(properties).test.js`);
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
    buildCommand: 'tsc --build --noCheck tsconfig.json mutation/tsconfig.json',
    plugins: [path.join(__dirname, 'tap-runner.mjs')],
    testRunner: 'tap',
    tap: { testFiles, nodeArgs: ['--require', path.join(__dirname, 'light-tap.js')] },
    // Many tests wait for timers, so there are more workers than cores.
    concurrency: os.availableParallelism() + 1,
    timeoutMS: 8000,
    reporters: ['progress', 'html', 'json'],
    htmlReporter: { fileName: `reports/mutation-${folder}.html` },
    jsonReporter: { fileName: `reports/mutation-${folder}.json` },
  };
}

async function main() {
  const { Stryker } = await import('@stryker-mutator/core');
  const folders = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(TEST_FOLDERS);
  const total = { caught: 0, missed: 0 };
  for (const folder of folders) {
    if (!Object.hasOwn(TEST_FOLDERS, folder)) {
      throw new Error(`The folder must be one of ${Object.keys(TEST_FOLDERS).join(', ')}`);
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

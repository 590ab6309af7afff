// Usage: npm run mutate [-- group ...]. Reports go to reports/mutation-<group>.html and .json.
const { readFileSync } = require('node:fs');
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

// The parts of the checker that give a verdict. One file of tests has to kill their mutants.
const CHECKER_TEST = 'check/rules';
const CHECKER = {
  comparison: [
    'lib/check/model/{comparison,difference}.ts',
    linesOf('lib/check/model/snapshot.ts', 'function isPlainlyEqual', 'function emptyLike'),
  ],
  player: ['lib/check/script/{player,complete,supply}.ts'],
  rules: ['lib/check/checks/exploring/{rules,ground,confirm}.ts', 'lib/check/search/reference.ts'],
};
const GROUPS = [...Object.keys(CHECKER), ...Object.keys(TESTS)];

/** The part of a file from the line that holds `first`, to just before the one that holds `next`. */
function linesOf(file, first, next) {
  const lines = readFileSync(file, 'utf8').split('\n');
  const [start, end] = [first, next].map((text) => lines.findIndex((line) => line.includes(text)));
  if (start < 0 || end < start) throw new Error(`${file} must hold ${first}, and then ${next}`);
  return `${file}:${start + 1}-${end}`;
}

// A build command runs in the sandbox, which is two folders down and has no packages of its own yet.
function folderOptions(folder) {
  return {
    mutate: [`lib/${folder}/**/*.ts`],
    buildCommand: 'node ../../mutation/build.js',
    testRunner: 'tap',
    tap: { testFiles: TESTS[folder].map((name) => `built-tests/${name}.test.js`) },
    // Many tests wait for timers, so there are more workers than cores.
    concurrency: 2 * os.availableParallelism(),
    timeoutMS: 4000,
  };
}

function checkerOptions(group) {
  return {
    mutate: CHECKER[group],
    buildCommand: `node ../../mutation/build-one.js ${CHECKER_TEST}`,
    testRunner: 'in-process',
    tap: { testFiles: [`built-tests/${CHECKER_TEST}.test.js`] },
    concurrency: 1,
    timeoutMS: 2000,
  };
}

function optionsFor(group) {
  return {
    ...(Object.hasOwn(CHECKER, group) ? checkerOptions(group) : folderOptions(group)),
    ignorePatterns: [
      'dist',
      'bench',
      'integration',
      'fixtures-free-examples',
      '.tap',
      '.nyc_output',
    ],
    disableTypeChecks: false,
    plugins: ['tap-runner.mjs', 'runner.mjs'].map((file) => path.join(__dirname, file)),
    timeoutFactor: 2.5,
    reporters: ['progress', 'html', 'json'],
    htmlReporter: { fileName: `reports/mutation-${group}.html` },
    jsonReporter: { fileName: `reports/mutation-${group}.json` },
  };
}

async function main() {
  const { Stryker } = await import('@stryker-mutator/core');
  const groups = process.argv.length > 2 ? process.argv.slice(2) : GROUPS;
  const total = { caught: 0, missed: 0 };
  for (const group of groups) {
    if (!GROUPS.includes(group)) {
      throw new Error(`The group must be one of ${GROUPS.join(', ')}`);
    }
    const mutants = await new Stryker(optionsFor(group)).runMutationTest();
    const count = (...statuses) => mutants.filter(({ status }) => statuses.includes(status)).length;
    const tally = { caught: count('Killed', 'Timeout'), missed: count('Survived', 'NoCoverage') };
    printScore(group, tally);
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

// Runs each test file in a process of its own. The loaders of tap and nyc would cost that process
// three seconds, so the files are compiled and instrumented once, here. `npx tap <file>` needs none of this.
const { readdirSync, readFileSync, statSync } = require('node:fs');
const { availableParallelism } = require('node:os');
const path = require('node:path');
const t = require('tap');
const { isLong } = require('../support/long');
const { prepare, saveCoverage } = require('./prepare');

const FILE_MS = 900_000;
/** Whole calls and whole programs, which reach little code that the other files do not. */
const LONG_FILES = ['test/docs.test.ts', 'test/examples/', 'test/mismatch/properties.test.ts'].map(
  (name) => path.normalize(name),
);

const sources = readdirSync('test', { recursive: true })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => path.join('test', name));
const folder = prepare(sources, process.env.npm_lifecycle_event === 'test');

// No test uses TLS, and extra certificates take longer to load than Node takes to start.
const settings = ['-u', 'NODE_EXTRA_CA_CERTS', 'NODE_OPTIONS=', `PREPARED=${folder}`];
const node = [process.execPath, '--require', require.resolve('./preload')];

// The slowest go first, so that none is left to run alone at the end.
const weightOf = (file) => statSync(file).size * (/check|cli|docs/.test(file) ? 100 : 1);
const hasLongPart = (file) => readFileSync(file, 'utf8').includes('support/long');
const isWhollyLong = (file) => LONG_FILES.some((name) => file.startsWith(name));
const files = sources
  .filter((file) => file.endsWith('.test.ts'))
  .filter((file) => (isLong ? isWhollyLong(file) || hasLongPart(file) : !isWhollyLong(file)));

// Many tests wait for timers, so there are more jobs than cores.
t.jobs = 2 * availableParallelism();
t.setTimeout(files.length * FILE_MS);
t.teardown(() => saveCoverage(folder));
for (const file of files.sort((a, b) => weightOf(b) - weightOf(a))) {
  // Through env, because tap rewrites NODE_OPTIONS in each spawn.
  t.spawn('env', [...settings, ...node, file], { buffered: true, timeout: FILE_MS }, file);
}

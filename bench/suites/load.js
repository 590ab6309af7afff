// How long it takes to load the library and make one fixture, each time in a new process.
const { execFileSync } = require('node:child_process');
const path = require('node:path');
const { median, report } = require('../measure');
const { released } = require('../released');

const ROUNDS = 21;
const PROGRAM = `
  const start = performance.now();
  require(process.argv[1]).fixture.random({ size: 1024 }).bytes().then(() => {
    const ms = performance.now() - start;
    console.log(JSON.stringify({ ms, files: Object.keys(require.cache).length }));
  });`;

const load = (home) => JSON.parse(execFileSync(process.execPath, ['-e', PROGRAM, home]));

const homes = [path.join(__dirname, '..', '..'), released()];
const rounds = Array.from({ length: ROUNDS }, () => homes.map(load));
const [now, before] = homes.map((_, at) => ({
  ms: median(rounds.map((round) => round[at].ms)),
  files: rounds[0][at].files,
}));
const describe = ({ ms, files }) => `${ms.toFixed(0)} ms for ${files} files`;
report('require and one fixture, as fast as 0.2.0', before.ms / now.ms, {
  atLeast: 2,
  detail: `${describe(now)}, and ${describe(before)}`,
});

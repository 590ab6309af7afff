// The command, beside the tools that a shell script would use in its place.
const { execFileSync, spawnSync } = require('node:child_process');
const { mkdtempSync, rmSync } = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { megabytes, rates, report } = require('../measure');

const GiB = 2 ** 30;
const ROUNDS = 3;
const MAIN = path.join(__dirname, '../../dist/cli/main.js');
const STREAMPROOF = '"$NODE" "$MAIN"';
const OPENSSL =
  'openssl enc -aes-128-ctr -K 73747265616d70726f6f663a76312e30' +
  ' -iv 00000000000000070000000000000000 -in /dev/zero 2> /dev/null';
const PRINT_PEAK =
  "data:text/javascript,process.on('exit', () => console.error(process.argv[2], process.resourceUsage().maxRSS))";

const folder = mkdtempSync(path.join(tmpdir(), 'streamproof-bench-'));
const env = { ...process.env, NODE: process.execPath, MAIN, PRINT_PEAK };

function shell(line) {
  const result = spawnSync('sh', ['-c', line], { cwd: folder, env, encoding: 'utf8' });
  if (result.status !== 0) throw new Error(`${line}\n${result.stderr}`);
  return result;
}

function reportSpeed(label, { ours, theirs }, atLeast) {
  report(label, ours / theirs, { atLeast, detail: `${megabytes(ours)}, ${megabytes(theirs)}` });
}

async function generate() {
  const counted = (line) => () => Number(shell(`${line} | wc -c`).stdout);
  const jobs = {
    ours: counted(`${STREAMPROOF} generate --size 2GiB --seed 7`),
    theirs: counted(`${OPENSSL} | head -c ${2 * GiB}`),
  };
  reportSpeed('generate 2 GiB into a pipe, to openssl | head', await rates(jobs, ROUNDS), 2);
}

/** Each side is a process, so that both pay for Node's start. */
async function generateIntoNothing() {
  const drained =
    "require('./drain').drain(require('streamproof').fixture.random({ size: '4GiB' }).stream())";
  const jobs = {
    ours: () => shell(`${STREAMPROOF} generate --size 4GiB -o /dev/null`) && 4 * GiB,
    theirs: () =>
      execFileSync(process.execPath, ['-e', drained], { cwd: path.dirname(__dirname) }) && 4 * GiB,
  };
  reportSpeed('generate -o /dev/null, to fixture.random drained', await rates(jobs, ROUNDS), 0.8);
}

async function verify() {
  shell(`${STREAMPROOF} generate --size 2GiB --seed 7 -o data`);
  const jobs = {
    ours: () => shell(`${STREAMPROOF} verify --size 2GiB --seed 7 data`) && 2 * GiB,
    theirs: () => shell('sha256sum data') && 2 * GiB,
  };
  reportSpeed('verify a 2 GiB file, to sha256sum', await rates(jobs, ROUNDS), 3);
}

async function startUp() {
  const node = (args) => () => execFileSync(process.execPath, args) && 1;
  const jobs = { ours: node([MAIN, '--version']), theirs: node(['-e', '0']) };
  const { ours, theirs } = await rates(jobs, 21);
  const detail = `${Math.round(1000 / ours)} ms, ${Math.round(1000 / theirs)} ms`;
  report('time of --version, to node -e 0', theirs / ours, { atMost: 2.5, detail });
}

function memory() {
  const measured = '"$NODE" --import "$PRINT_PEAK" "$MAIN"';
  const [small, large] = ['1GiB', '10GiB'].map(
    (size) =>
      shell(
        `${measured} generate --size ${size} | ${measured} verify --size ${size} &&` +
          ` ${measured} roundtrip --size ${size} cat`,
      ).stderr,
  );
  for (const command of ['generate', 'verify', 'roundtrip']) {
    const peakIn = (log) => new RegExp(`^${command} (\\d+)$`, 'm').exec(log)[1] / 1024;
    const [before, after] = [peakIn(small), peakIn(large)];
    const detail = `${Math.round(after)} MiB, ${Math.round(before)} MiB`;
    report(`peak memory of ${command}, 10 GiB to 1 GiB`, after / before, { atMost: 1.1, detail });
  }
}

async function main() {
  try {
    await generate();
    await generateIntoNothing();
    await verify();
    await startUp();
    memory();
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

main();

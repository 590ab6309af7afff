// How long a whole check takes. Each is the first call in its process, as it is in a user's test.
const assert = require('node:assert');
const { execFileSync } = require('node:child_process');
const { Transform } = require('node:stream');
const { StringDecoder } = require('node:string_decoder');
const zlib = require('node:zlib');
const { median, report } = require('../measure');
const { released } = require('../released');

const [name, home = 'streamproof'] = process.argv.slice(2);
const { checkRoundTrip, checkTransform, fixture } = require(home);

const ROUNDS = 5;
const input = fixture.text({ size: 100 });
const invert = () =>
  new Transform({
    transform: (chunk, _, done) =>
      done(
        null,
        chunk.map((byte) => ~byte),
      ),
  });
const forgetful = () =>
  new Transform({ transform: (chunk, _, done) => chunk.length > 3 && done(null, chunk) });
const gzipPair = () => [zlib.createGzip(), zlib.createGunzip()];

function lineParser() {
  const decoder = new StringDecoder();
  let rest = '';
  return new Transform({
    readableObjectMode: true,
    transform(chunk, _, done) {
      const lines = (rest + decoder.write(chunk)).split('\n');
      rest = lines.pop();
      for (const line of lines) this.push({ line });
      done();
    },
    flush(done) {
      const line = rest + decoder.end();
      done(null, line ? { line } : undefined);
    },
  });
}

const LINE = '{"id":1234,"name":"café","ok":true}\n';
const parseLines = (size) => () =>
  checkTransform(lineParser, { input: fixture.repeat(LINE, { size }) });

function* endlessLines() {
  for (;;) yield 'one more line\n';
}

/** Gives no checks for a refusal, and fails for anything else. */
const unlessRefused = (calling) =>
  calling.catch((error) =>
    error.code === 'ERR_INVALID_ARG_VALUE' ? { checks: [] } : Promise.reject(error),
  );

const CALLS = {
  invert: () => checkTransform(invert, { input }),
  thorough: () => checkTransform(invert, { input, thorough: true }),
  lines: () => checkTransform(lineParser, { input }),
  thoroughLines: () => checkTransform(lineParser, { input, thorough: true }),
  gzip: () => checkRoundTrip(gzipPair, { input }),
  gzipOwn: () => checkRoundTrip(gzipPair),
  ...Object.fromEntries(['1kB', '100kB', '1MB', '10MB'].map((size) => [size, parseLines(size)])),
  largest: () => unlessRefused(parseLines('64MiB')()),
  hang: () => checkTransform(forgetful, { input }).then(assert.fail, (error) => error),
  endless: () => unlessRefused(checkTransform(lineParser, { input: endlessLines })),
};

async function timeHere() {
  const start = performance.now();
  const { checks } = await CALLS[name]();
  const seconds = (performance.now() - start) / 1000;
  console.log(JSON.stringify({ seconds, runs: checks.reduce((sum, { runs }) => sum + runs, 0) }));
}

const timeApart = (args) =>
  JSON.parse(execFileSync(process.execPath, ['--max-old-space-size=512', __filename, ...args]));

function main() {
  const jobs = Object.fromEntries(Object.keys(CALLS).map((call) => [call, [call]]));
  for (const call of ['invert', 'lines', 'gzipOwn']) jobs[`${call} before`] = [call, released()];
  const names = Object.keys(jobs);
  const rounds = Array.from({ length: ROUNDS }, () => Object.values(jobs).map(timeApart));
  const timesOf = (name) => rounds.map((round) => round[names.indexOf(name)]);
  const seconds = (name) => median(timesOf(name).map((time) => time.seconds));
  const runs = (name) => (timesOf(name)[0].runs ? `${timesOf(name)[0].runs} runs` : 'refused');
  const alone = (label, name, atMost) =>
    report(label, seconds(name), { atMost, unit: ' s', detail: runs(name) });
  const beside = (label, name, peer, atMost) =>
    report(label, seconds(name) / seconds(peer), {
      atMost,
      detail: `${seconds(name).toFixed(2)} s and ${seconds(peer).toFixed(2)} s`,
    });

  alone('a synchronous transform, 100 bytes', 'invert', 1);
  alone('gzip and gunzip, 100 bytes', 'gzip', 5);
  alone("gzip and gunzip, the checker's own inputs", 'gzipOwn', 5);
  beside('that round trip beside 0.2.0', 'gzipOwn', 'gzipOwn before', 0.5);
  beside('the synchronous transform beside 0.2.0', 'invert', 'invert before', 1);
  beside('a line parser beside 0.2.0', 'lines', 'lines before', 1);
  alone('a whole call with a hang', 'hang', 2);
  beside('thorough beside default, that transform', 'thorough', 'invert', 10);
  beside('thorough beside default, a line parser', 'thoroughLines', 'lines', 10);
  beside('the line parser, 100 kB beside 1 kB', '100kB', '1kB', 2);
  beside('the line parser, 1 MB beside 1 kB', '1MB', '1kB', 3);
  beside('the line parser, 10 MB beside 1 MB', '10MB', '1MB', 10);
  alone('the line parser, 64 MiB in a heap of 512 MB', 'largest', 1);
  alone('refusing an endless input', 'endless', 1);
}

if (name) timeHere();
else main();

// checkStore on a folder: its time beside plain writes and reads, and its peak memory.
const { execFileSync } = require('node:child_process');
const { randomBytes } = require('node:crypto');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');
const { Readable } = require('node:stream');
const { pipeline } = require('node:stream/promises');
const { checkStore } = require('streamproof');
const { drain } = require('../drain');
const { rates, report } = require('../measure');

/** The least that a call waits, as CONTRIBUTING.md has it. */
const STATED_WAITS_MS = 500;
const CHUNK = randomBytes(2 ** 16);
const GIB = 2 ** 30;

const storeIn = (folder) => ({
  put: (key, body) => pipeline(body, fs.createWriteStream(path.join(folder, key))),
  get: (key, range) =>
    fs.createReadStream(path.join(folder, key), range && { ...range, end: range.end - 1 }),
  delete: (key) => fs.promises.unlink(path.join(folder, key)),
});

function* bytes(size) {
  for (let left = size; left > 0; left -= CHUNK.length) yield CHUNK.subarray(0, left);
}

/** The objects that a default call stores. */
async function sizesOfACall(store) {
  const sizes = [];
  const put = (key, body, size) => store.put(key, body).then(() => sizes.push(size));
  await checkStore(() => ({ ...store, put }));
  return sizes;
}

async function time(store) {
  const sizes = await sizesOfACall(store);
  const { checked, plain } = await rates({
    checked: () => checkStore(() => store).then(() => 1),
    async plain() {
      for (const size of sizes) {
        await store.put('plain', Readable.from(bytes(size), { objectMode: false }));
        await drain(store.get('plain'));
        await store.delete('plain');
      }
      return 1;
    },
  });
  const [checkedMs, plainMs] = [1000 / checked, 1000 / plain];
  const mebibytes = Math.round(sizes.reduce((sum, size) => sum + size) / 2 ** 20);
  const detail = `${checkedMs.toFixed(0)} ms beside ${plainMs.toFixed(0)} ms, for ${mebibytes} MiB`;
  const label = 'checkStore on fs, less its waits / plain writes and reads';
  report(label, (checkedMs - STATED_WAITS_MS) / plainMs, { atMost: 3, detail });
}

/** In a process of its own. A replay makes the run of one size, and no other. */
async function peakFor(size, folder) {
  await checkStore(() => storeIn(folder), { replay: `v2:sizes:${size}` });
  console.log(process.resourceUsage().maxRSS / 1024);
}

function memory(folder) {
  const [small, large] = [GIB / 2, 5 * GIB].map((size) =>
    Number(execFileSync(process.execPath, [__filename, String(size), folder])),
  );
  const detail = `${large.toFixed(0)} MiB beside ${small.toFixed(0)} MiB`;
  report('peak memory, an object of 5 GiB / of 512 MiB', large / small, { atMost: 1.25, detail });
}

async function main() {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-bench-'));
  try {
    await time(storeIn(folder));
    memory(folder);
  } finally {
    fs.rmSync(folder, { recursive: true, force: true });
  }
}

if (process.argv[2]) peakFor(...process.argv.slice(2));
else main();

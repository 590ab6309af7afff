// Makes what the test processes load in place of the sources, and gathers their coverage for nyc.
const { createHash } = require('node:crypto');
const fs = require('node:fs');
const { tmpdir } = require('node:os');
const path = require('node:path');

const CACHE = path.resolve('node_modules/.cache/streamproof-tests');
const NYC_OUTPUT = path.resolve('.nyc_output');
/** The coverage of each file in dist/, in nyc's format. */
const coverage = {};

const read = (file) => fs.readFileSync(file, 'utf8');

function compile(file) {
  const { transpileModule } = require('typescript');
  const compilerOptions = {
    module: 'commonjs',
    target: 'es2022',
    esModuleInterop: true,
    inlineSourceMap: true,
  };
  return { code: transpileModule(read(file), { fileName: file, compilerOptions }).outputText };
}

function instrument(file) {
  const { createInstrumenter } = require('istanbul-lib-instrument');
  const instrumenter = createInstrumenter({ esModules: false });
  const code = instrumenter.instrumentSync(read(file), file);
  return { code, counters: instrumenter.lastFileCoverage() };
}

function cached(make, file) {
  const hash = createHash('sha256').update(`${make}${file}${read(file)}`);
  const entry = path.join(CACHE, hash.digest('hex'));
  try {
    return JSON.parse(read(entry));
  } catch {
    const made = make(file);
    fs.writeFileSync(entry, JSON.stringify(made));
    return made;
  }
}

/** Gives the folder that preload.js reads. */
function prepare(tests, isMeasured) {
  const folder = fs.mkdtempSync(path.join(tmpdir(), 'streamproof-tests-'));
  fs.mkdirSync(path.join(folder, 'counts'));
  fs.mkdirSync(CACHE, { recursive: true });
  const save = (file, make) => {
    const { code, counters } = cached(make, path.resolve(file));
    fs.mkdirSync(path.dirname(path.join(folder, file)), { recursive: true });
    fs.writeFileSync(path.join(folder, file), code);
    return counters;
  };
  for (const file of tests) save(file, compile);
  if (isMeasured) fs.rmSync(NYC_OUTPUT, { recursive: true, force: true });
  for (const name of isMeasured ? fs.readdirSync('dist', { recursive: true }) : []) {
    if (!name.endsWith('.js.map')) continue;
    const file = path.join('dist', name.slice(0, -'.map'.length));
    const inputSourceMap = JSON.parse(read(`${file}.map`));
    coverage[path.resolve(file)] = { ...save(file, instrument), inputSourceMap };
  }
  return folder;
}

/** Adds up the counts of all processes, for the files that any of them loaded. */
function saveCoverage(folder) {
  const loaded = {};
  for (const name of fs.readdirSync(path.join(folder, 'counts'))) {
    if (!name.endsWith('.json')) continue;
    for (const [file, { s, f, b }] of JSON.parse(read(path.join(folder, 'counts', name)))) {
      const sum = (loaded[file] = coverage[file]);
      for (const key in s) sum.s[key] += s[key];
      for (const key in f) sum.f[key] += f[key];
      for (const key in b) b[key].forEach((count, branch) => (sum.b[key][branch] += count));
    }
  }
  fs.rmSync(folder, { recursive: true, force: true });
  if (Object.keys(loaded).length === 0) return;
  fs.mkdirSync(NYC_OUTPUT, { recursive: true });
  fs.writeFileSync(path.join(NYC_OUTPUT, 'all.json'), JSON.stringify(loaded));
}

module.exports = { prepare, saveCoverage };

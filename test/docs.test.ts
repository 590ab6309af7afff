// Runs every js and sh sample of the manual. A text block right after one is what it prints, and a
// line of three dots in that block stands for any lines. A sample may fail if the block shows it.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { availableParallelism, tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import * as main from 'streamproof';
import * as net from 'streamproof/net';
import t from 'tap';
import { isShownIn } from './support/shown';

const MANUAL = fs
  .readdirSync('docs', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.md'))
  .map((name) => join('docs', name));
const PAGES = ['README.md', 'CHANGELOG.md', 'CONTRIBUTING.md', ...MANUAL];
const SAMPLE = /^```(js|sh)\n([^]*?)^```\n(?:\n*```text\n([^]*?)^```$)?/gm;
// These install and build, so .ci/run runs them, outside the tests.
const NPM_COMMANDS = /^(npm .*\n)+$/;
// Its TypeScript needs Vitest: integration/test/tutorial.test.js runs it.
const TUTORIAL = join('docs', 'guide', 'tutorial.md');
// Its sample is a check: check/new-check.test.ts adds that, and runs it.
const ARCHITECTURE = join('docs', 'architecture.md');
const NEEDS_PROCESS = /'node:test'|'tap'|process\.(exit|on|argv)/;
const THROWN = /^\w+Error( \[\w+\])?: /m;

/** A folder in which the package and its development dependencies resolve. */
function makeProject() {
  const project = fs.mkdtempSync(join(tmpdir(), 'streamproof-docs-'));
  const modules = join(project, 'node_modules');
  fs.mkdirSync(join(modules, '.bin'), { recursive: true });
  const { devDependencies, dependencies } = JSON.parse(fs.readFileSync('package.json', 'utf8'));
  for (const name of Object.keys({ ...devDependencies, ...dependencies })) {
    fs.mkdirSync(dirname(join(modules, name)), { recursive: true });
    fs.symlinkSync(resolve('node_modules', name), join(modules, name));
  }
  fs.symlinkSync(resolve('.'), join(modules, 'streamproof'));
  const launcher = '#!/bin/sh\nexec "$DOCS_NODE" "$DOCS_CLI" "$@"\n';
  fs.writeFileSync(join(modules, '.bin', 'streamproof'), launcher, { mode: 0o755 });
  return project;
}

const project = makeProject();
t.teardown(() => fs.rmSync(project, { recursive: true }));

const env = {
  PATH: [join(project, 'node_modules', '.bin'), dirname(process.execPath), process.env.PATH].join(
    delimiter,
  ),
  DOCS_NODE: process.execPath,
  DOCS_CLI: resolve('dist/cli/main.js'),
  NODE_COMPILE_CACHE: join(project, 'cache'),
};

function save({ language, code }) {
  const ending = language === 'sh' ? 'sh' : /^import /m.test(code) ? 'mjs' : 'cjs';
  const file = join(fs.mkdtempSync(join(project, 'sample-')), `sample.${ending}`);
  fs.writeFileSync(file, code);
  return file;
}

// Samples also wait, so one more process runs than there are processors.
let idle = availableParallelism() + 1;
const waiting: (() => void)[] = [];

async function start(command, args, cwd) {
  if (idle-- <= 0) await new Promise<void>((go) => waiting.push(go));
  return new Promise<{ hasFailed: boolean; stdout: string; stderr: string }>((done) => {
    execFile(command, args, { cwd, env }, (error, stdout, stderr) => {
      idle++;
      waiting.shift()?.();
      done({ hasFailed: error !== null, stdout, stderr });
    });
  });
}

async function runAlone(sample) {
  const file = save(sample);
  const [command, ...args] = sample.language === 'sh' ? ['bash', '-e'] : [process.execPath];
  const { hasFailed, stdout, stderr } = await start(command, [...args, file], dirname(file));
  return { hasFailed, printed: stdout + stderr };
}

/** Gives a promise for each. Those from the first that fails on are run again, alone. */
function runTogether(samples) {
  const args = [resolve('test/support/run-samples.js'), ...samples.map(save)];
  const running = start(process.execPath, args, project);
  return samples.map(async (sample, index) => {
    const { stdout, stderr } = await running;
    const [out, err] = [stdout, stderr].map((all) => all.split('\0').slice(0, -1)[index]);
    return out === undefined ? runAlone(sample) : { hasFailed: false, printed: out + err };
  });
}

function samplesOf(page) {
  const text = fs.readFileSync(page, 'utf8');
  return [...text.matchAll(SAMPLE)]
    .filter(([, , code]) => page !== TUTORIAL && !NPM_COMMANDS.test(code))
    .map(({ 1: language, 2: code, 3: shown = '', index }) => {
      const name = `the sample at line ${text.slice(0, index).split('\n').length}`;
      return { page, name, language, code, shown };
    });
}

const samples = PAGES.flatMap(samplesOf);
const sharing = samples.filter(
  ({ language, code, shown }) =>
    language === 'js' && !NEEDS_PROCESS.test(code) && !THROWN.test(shown),
);
const results = new Map();
for (const half of [0, 1]) {
  const group = sharing.filter((_, index) => index % 2 === half);
  runTogether(group).forEach((result, index) => results.set(group[index], result));
}
for (const sample of samples) if (!results.has(sample)) results.set(sample, runAlone(sample));

t.test('output is held against all that a page shows', async (t) => {
  t.ok(isShownIn('a\nb\nc\n', 'a\n...\nc\n'));
  for (const shown of ['a\nc\n', 'c\n...\na\n', 'a\n...\nd\n'])
    t.notOk(isShownIn('a\nb\nc\n', shown));
});

const CALLS = {
  stages: main.checkTransform,
  store: main.checkStore,
  upload: net.checkUploadRoute,
  download: net.checkDownloadRoute,
  client: net.checkDownloadClient,
};

/** The names that a call lists when it refuses these options. */
async function namesAllowed(call, options) {
  const { message } = await call(() => {}, options).catch((error) => error);
  return [.../one of (.*); got/.exec(message)[1].matchAll(/'(.*?)'/g)].map(([, name]) => name);
}

/** The rows of the table with this first heading: the names in the first cell, and the second cell. */
function rowsOf(page, heading) {
  const text = fs.readFileSync(join('docs', 'reference', page), 'utf8');
  const [table] = new RegExp(`^\\| ${heading} .*\n(\\|.*\n)+`, 'm').exec(text);
  return [...table.matchAll(/^\|(.*?)\|(.*?)\|/gm)].flatMap(([, names, second]) =>
    [...names.matchAll(/`(.*?)`/g)].map(([, name]) => ({ name, second: second.trim() })),
  );
}

t.test('the table of checks has those of each subject, and no other', async (t) => {
  for (const [subject, call] of Object.entries(CALLS)) {
    const listed = rowsOf('checks.md', 'Name').filter(({ second }) => {
      const isNamed = second.replace('function', 'stages').includes(subject);
      return second.startsWith('all') ? !isNamed : isNamed;
    });
    const allowed = await namesAllowed(call, { only: '?' });
    t.same(listed.map(({ name }) => name).sort(), allowed.sort(), subject);
  }
});

t.test('the table of options has every option, and no other', async (t) => {
  const calls = [...Object.values(CALLS), main.checkRoundTrip];
  const allowed = await Promise.all(calls.map((call) => namesAllowed(call, { '?': true })));
  const listed = rowsOf('options.md', 'Option').map(({ name }) => name);
  t.same(listed.sort(), [...new Set(allowed.flat())].sort());
});

/** The ids that GitHub gives to a page's headings. */
const anchorsOf = (text) =>
  [...text.matchAll(/^#+ (.*)$/gm)].map(([, heading]) =>
    heading
      .toLowerCase()
      .replace(/[^\w -]/g, '')
      .replaceAll(' ', '-'),
  );

for (const page of PAGES) {
  const text = fs.readFileSync(page, 'utf8');

  t.test(page, async (t) => {
    for (const sample of samples.filter((one) => one.page === page)) {
      const { name, shown } = sample;
      const { hasFailed, printed } = await results.get(sample);
      t.ok(!hasFailed || THROWN.test(shown), `${name} runs`, { printed });
      if (shown)
        t.ok(isShownIn(printed, shown), `${name} prints what is shown`, { printed, shown });
    }

    const languages = [...text.matchAll(/^ *```(\w+)/gm)].map(([, language]) => language);
    const known = [[TUTORIAL, ARCHITECTURE].includes(page) ? 'ts' : 'js', 'sh', 'text', 'yaml'];
    const unrun = languages.filter((language) => !known.includes(language));
    t.strictSame(unrun, [], 'no sample is in a language that no test runs');

    const broken = [...text.matchAll(/\]\((?!https?:)([^)#]*)(?:#([^)]*))?\)/g)].filter(
      ([, path, anchor]) => {
        const target = path ? join(dirname(page), path) : page;
        return (
          !fs.existsSync(target) ||
          (anchor && !anchorsOf(fs.readFileSync(target, 'utf8')).includes(anchor))
        );
      },
    );
    t.strictSame(
      broken.map(([link]) => link),
      [],
      'every link leads somewhere',
    );
  });
}

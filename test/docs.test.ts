// Runs every js and sh sample of the manual. A text block right after one is its expected output.
import { execFile } from 'node:child_process';
import * as fs from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, dirname, join, resolve } from 'node:path';
import { promisify } from 'node:util';
import t from 'tap';

const PAGES = ['README.md', ...fs.readdirSync('docs').map((name) => join('docs', name))];
const SAMPLE = /^```(js|sh)\n([^]*?)^```\n(?:\n*```text\n([^]*?)^```$)?/gm;
// These install and build, so .ci/run runs them, outside the tests.
const NPM_COMMANDS = /^(npm .*\n)+$/;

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

async function run(language, code) {
  const cwd = fs.mkdtempSync(join(project, 'sample-'));
  const file =
    language === 'sh' ? 'sample.sh' : /^import /m.test(code) ? 'sample.mjs' : 'sample.cjs';
  fs.writeFileSync(join(cwd, file), code);
  const env = {
    PATH: [join(project, 'node_modules', '.bin'), dirname(process.execPath), process.env.PATH].join(
      delimiter,
    ),
    DOCS_NODE: process.execPath,
    DOCS_CLI: resolve('dist/cli/main.js'),
  };
  const [command, ...args] = language === 'sh' ? ['bash', '-e', file] : [process.execPath, file];
  const { stdout, stderr } = await promisify(execFile)(command, args, { cwd, env });
  return stdout + stderr;
}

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
    for (const { 1: language, 2: code, 3: output, index } of text.matchAll(SAMPLE)) {
      if (NPM_COMMANDS.test(code)) continue;
      const name = `the sample at line ${text.slice(0, index).split('\n').length}`;
      const running = run(language, code);
      await t.resolves(running, `${name} runs`);
      if (output) t.match(await running, output.trimEnd(), `${name} prints what is shown`);
    }

    const languages = [...text.matchAll(/^ *```(\w+)/gm)].map(([, language]) => language);
    const unrun = languages.filter((language) => !['js', 'sh', 'text', 'yaml'].includes(language));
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

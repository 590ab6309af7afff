// Finds the fault of each case in a file beside this one, and runs the lines that are printed.
const { execFile } = require('node:child_process');
const { promisify } = require('node:util');

const BATCH = 12;
const THROWN = ['error', 'call-error', 'late-error', 'escape'];
const input = 'café\r\n5 € each\n';

function factoryOf({ stage }, names, { takes, chain }) {
  const { makeStages, makeReadable, makeStore, consume, makeParser, takesText, makeSink } = names;
  const adapted = () => {
    if (consume) return stage.fromFunction(consume, { takes });
    if (makeParser) return stage.fromParser(makeParser, { text: takesText });
    if (names.command) return stage.fromCommand(names.command);
    const { writable, readBack } = makeSink();
    return stage.fromWritable(writable, readBack);
  };
  if (chain) return () => [...makeStages(), adapted()];
  return makeStages ?? makeReadable ?? makeStore ?? adapted;
}

async function failureOf(streamproof, [settings, make]) {
  const { call = 'checkTransform', takes, chain, ...options } = settings;
  const given = call === 'checkTransform' ? { input, ...options } : options;
  const factory = factoryOf(streamproof, make(true), { takes, chain });
  const { failures = [] } = await streamproof[call](factory, given).catch((error) => error);
  return failures.find(({ check }) => check === options.only) ?? failures[0] ?? {};
}

/** The snippet as a reader copies it from the message. */
const printedIn = (message) => /streams alone:\n([^]*)/.exec(message)?.[1].replace(/^ {4}/gm, '');

/** The snippets mostly wait, so each batch runs while the next is being found. */
function outcomesOf(file, printed) {
  const args = [require.resolve('./run'), file];
  const running = promisify(execFile)(process.execPath, args, { env: { PATH: process.env.PATH } });
  running.child.stdin.end(JSON.stringify(printed));
  return running.then(({ stdout }) => JSON.parse(stdout));
}

/** How the lines must go wrong on the broken code: in the way that the finding did. */
function symptomOf({ code, cause }) {
  if (code === 'hang' || code === 'body-unsettled') return /^hangs$/;
  if (!THROWN.includes(code)) return /^fails: AssertionError: /;
  return `${cause.name}: ${cause.message}`.slice(0, 200);
}

async function testSnippets(t, streamproof, group, { longest = 2000, pick = (all) => all } = {}) {
  const file = require.resolve(`./${group}`);
  const cases = pick(Object.entries(require(file)));
  const [printed, batches] = [[], []];
  for (const [name, one] of cases) {
    const failure = await failureOf(streamproof, one);
    const { message, snippet = '' } = failure;
    t.equal(printedIn(message), snippet, `${name}: the field is what is printed`, { message });
    t.ok(
      snippet.length < longest && !/from '(?!node:)|[^\n\P{C}]/u.test(snippet),
      'short and plain',
    );
    printed.push({ name, snippet, symptom: symptomOf(failure) });
    if (printed.length % BATCH === 0 || printed.length === cases.length)
      batches.push(outcomesOf(file, printed.slice(BATCH * batches.length)));
  }
  const outcomes = Object.assign({}, ...(await Promise.all(batches)));
  for (const { name, snippet, symptom } of printed) {
    const { broken, mended } = outcomes[name];
    t.match(broken, symptom, `${name}, broken`, { snippet });
    t.equal(mended, 'passes', `${name}, mended`, { snippet });
  }
}

module.exports = { testSnippets };

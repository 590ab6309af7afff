import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import * as streamproof from 'streamproof';
import t from 'tap';
import { failuresOf, input } from '../support/checking';
import { rejection } from '../support/outcomes';
import cases from '../support/snippet-cases';

const { stage } = streamproof;
const BATCH = 12;

function factoryOf(names, takes, isChain) {
  const { makeStages, makeReadable, consume, makeParser, takesText, makeSink, command } = names;
  const adapted = () => {
    if (consume) return stage.fromFunction(consume, { takes });
    if (makeParser) return stage.fromParser(makeParser, { text: takesText });
    if (command) return stage.fromCommand(command);
    const { writable, readBack } = makeSink();
    return stage.fromWritable(writable, readBack);
  };
  return isChain ? () => [...makeStages(), adapted()] : (makeStages ?? makeReadable ?? adapted);
}

async function failureOf(name) {
  const [{ call = 'checkTransform', takes, chain, ...options }, make] = cases[name];
  const given = call === 'checkTransform' ? { input, ...options } : options;
  const { failures } = await rejection(
    streamproof[call](factoryOf(make(true), takes, chain), given),
  );
  return failures.find(({ check }) => check === options.only) ?? failures[0];
}

/** The snippet as a reader copies it from the message. */
const printedIn = (message) => /streams alone:\n([^]*)/.exec(message)?.[1].replace(/^ {4}/gm, '');

/** The snippets mostly wait, so each batch runs while the next is being found. */
function outcomesOf(printed) {
  const options = { env: { PATH: process.env.PATH } };
  const running = promisify(execFile)(process.execPath, ['test/support/run-snippets.js'], options);
  running.child.stdin?.end(JSON.stringify(printed));
  return running.then(({ stdout }) => JSON.parse(stdout));
}

t.test('what is printed fails on the broken code, and passes on the mended', async (t) => {
  const printed = [];
  const batches = [];
  const names = Object.keys(cases);
  for (const name of names) {
    const { message, snippet = '' } = await failureOf(name);
    t.equal(printedIn(message), snippet, `${name}: the field is what is printed`);
    t.ok(snippet.length < 2000 && !/from '(?!node:)|[^\n\P{C}]/u.test(snippet), 'short and plain');
    printed.push({ name, snippet });
    if (printed.length % BATCH === 0 || name === names.at(-1))
      batches.push(outcomesOf(printed.slice(BATCH * batches.length)));
  }
  const outcomes = Object.assign({}, ...(await Promise.all(batches)));
  for (const { name, snippet } of printed) {
    const { broken, mended } = outcomes[name];
    const fails = snippet.includes('never gets to its end')
      ? /^hangs/
      : /^fails: (?!Reference|Syntax)/;
    t.match(broken, fails, `${name}, broken`, { snippet });
    t.equal(mended, 'passes', `${name}, mended`, { snippet });
  }
});

t.test('there is none where it could show nothing', async (t) => {
  const unmade = () => Promise.reject(new Error('no stages'));
  const pushesAll = () =>
    new ReadableStream({
      start(output) {
        for (let count = 0; count < 500; count++) output.enqueue(count);
        output.close();
      },
    });
  const { failures } = await rejection(
    streamproof.checkSource(pushesAll, { only: 'backpressure' }),
  );
  for (const { snippet, message } of [...(await failuresOf(unmade)), ...failures]) {
    t.equal(snippet, undefined);
    t.match(message, /\n {2}replay .*$/);
  }
});

// Runs snippets one after another, as modules, in a process that never loads streamproof.
// Reads [{ name, snippet }], and prints how each went on the broken code and on the mended.
const { readFileSync } = require('node:fs');
const cases = require(process.argv[2]);

let count = 0;

/** Resolves once nothing is left to do, which tells a hang without waiting for one. */
function outcomeOf(snippet, names) {
  let outcome = 'hangs';
  const fail = (error) => (outcome = `fails: ${error?.name}: ${error?.message}`.slice(0, 300));
  process.removeAllListeners('uncaughtException').on('uncaughtException', fail);
  Object.assign(globalThis, names);
  import(`data:text/javascript,${encodeURIComponent(`${snippet}\n// ${count++}`)}`).then(
    () => outcome === 'hangs' && (outcome = 'passes'),
    fail,
  );
  return new Promise((resolve) =>
    process.once('beforeExit', () => {
      for (const name of Object.keys(names)) delete globalThis[name];
      setImmediate(resolve, outcome);
    }),
  );
}

async function main() {
  const outcomes = {};
  for (const { name, snippet } of JSON.parse(readFileSync(0, 'utf8'))) {
    const [{ input, expected, normalize, grow, encode, reference }, make] = cases[name];
    const runOn = (isBroken) =>
      outcomeOf(snippet, {
        input,
        expected,
        normalize,
        grow,
        encode,
        reference,
        ...make(isBroken),
      });
    outcomes[name] = { broken: await runOn(true), mended: await runOn(false) };
  }
  console.log(JSON.stringify(outcomes));
}

main();

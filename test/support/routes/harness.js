// Finds the fault of each case in a file beside this one, replays it, and runs the printed lines.
const { execFile } = require('node:child_process');

/** The lines as a module of their own, in a process that never loads streamproof. */
function runLines(file, name, isBroken, snippet) {
  const names = `const one = (await import('node:module')).createRequire('/')(${JSON.stringify(file)}).cases[${JSON.stringify(name)}];
    const [makeHandler, { readBack, headers: ownHeaders }] = [one.make(${isBroken}), one.options];`;
  const args = ['--input-type=module', '--eval', `${names}\n${snippet}`];
  return new Promise((resolve) =>
    execFile(process.execPath, args, { env: {} }, (error, stdout, stderr) =>
      // Node first prints the line that threw, and that has the words of its assertion.
      resolve({
        hasFailed: !!error,
        output: stdout + stderr,
        thrown: /^\w*Error\b[^]*/m.exec(stderr)?.[0],
      }),
    ),
  );
}

function testCases(t, net, group) {
  const file = require.resolve(`./${group}`);
  // Most of the time goes on waiting.
  t.jobs = 4;
  for (const [name, { call, options, code, shows, make }] of Object.entries(require(file).cases)) {
    t.test(name, async (t) => {
      const failuresOf = (isBroken, more) =>
        net[call](make(isBroken), { ...options, ...more }).then(
          () => [],
          (error) => error.failures ?? Promise.reject(error),
        );
      const [failure = {}, ...others] = await failuresOf(true);
      const { check, message, replay, snippet } = failure;
      if (!t.same([check, failure.code, others], [options.only, code, []], 'is found', { message }))
        return;
      t.notMatch(message, /a secret|undefined b|\[object/);
      const [again, mended, ofBroken, ofMended] = await Promise.all([
        failuresOf(true, { replay }),
        failuresOf(false, { replay }),
        runLines(file, name, true, snippet),
        runLines(file, name, false, snippet),
      ]);
      t.same([again[0]?.replay, again[0]?.code], [replay, code], 'is replayed');
      t.same(mended, [], 'is not found once it is mended');
      t.match(ofBroken, { hasFailed: true, thrown: shows }, 'the lines fail', { snippet });
      t.has(ofMended, { hasFailed: false, output: '' }, 'and end quietly', { snippet });
    });
  }
}

module.exports = { runLines, testCases };

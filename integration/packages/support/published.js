const t = require('tap');
const { checkTransform } = require('../../..');

/** The failures of a call, or none if it passes. */
const failuresOf = (calling) =>
  calling.then(
    () => [],
    (error) => error.failures ?? Promise.reject(error),
  );

/** A package's exports, whether it is CommonJS or an ES module. */
async function load(name) {
  const { default: main, ...named } = await import(name);
  return main ?? named;
}

/**
 * Tests that `check` finds the bug in the first of `versions` with no hint of the trigger, that its
 * replay shows it again, and that the second version, if there is one, passes that check.
 */
function finds({ versions, make, check, call = checkTransform, options, shown, isRace }) {
  t.test(`${check} finds the bug in ${versions[0]}`, async (t) => {
    const factoryOf = async (name) => make.bind(undefined, await load(name));
    const broken = await factoryOf(versions[0]);
    const [failure] = await failuresOf(call(broken, { ...options, only: check }));
    // A race may also be lost in the plain run.
    t.match(failure, {
      check: isRace ? new RegExp(`${check}|baseline`) : check,
      message: shown ?? /./,
    });
    if (!isRace) {
      const again = await failuresOf(call(broken, { ...options, replay: failure.replay }));
      t.match(again, [{ check, replay: failure.replay }], 'and replays it');
    }
    if (!versions[1]) return;
    const { checks } = await call(await factoryOf(versions[1]), { ...options, only: check });
    t.equal(checks.find(({ name }) => name === check).status, 'passed', `${versions[1]} passes`);
  });
}

/** A `normalize` for parsers whose text comes in pieces. */
function joinStrings(values) {
  const joined = [];
  for (const value of values) {
    const isPiece = typeof value === 'string' && typeof joined.at(-1) === 'string';
    joined.push(isPiece ? joined.pop() + value : value);
  }
  return joined;
}

module.exports = { failuresOf, finds, joinStrings, load };

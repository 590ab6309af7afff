// `npm run test:long` runs in full the files that use this. `npm test` runs a quick part of each.
const isLong = process.env.npm_lifecycle_event === 'test:long' || process.env.LONG_TESTS === '1';

/** The options of a test that only the long run makes. */
const long = { skip: !isLong && 'in npm run test:long' };

/** Every row in the long run, and otherwise the first of each `step`. */
const some = (rows, step) => rows.filter((_, index) => isLong || index % step === 0);

/** Options that leave the long run a whole call, and give the quick one only these checks. */
const focus = (...only) => (isLong ? {} : { only });

module.exports = { focus, isLong, long, some };

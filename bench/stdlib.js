// Each export of the values, random and math entries, and the stdlib package that it replaces.
const PACKAGES = {
  arrayStream: '@stdlib/streams-node-from-array',
  circularArrayStream: '@stdlib/streams-node-from-circular-array',
  constantStream: '@stdlib/streams-node-from-constant',
  iteratorStream: '@stdlib/streams-node-from-iterator',
  randuStream: '@stdlib/random-streams-randu',
  randnStream: '@stdlib/random-streams-randn',
  minstdShuffleStream: '@stdlib/random-streams-minstd-shuffle',
  inspectStream: '@stdlib/streams-node-inspect-sink',
  mt19937: '@stdlib/random-base-mt19937',
  minstd: '@stdlib/random-base-minstd',
  minstdShuffle: '@stdlib/random-base-minstd-shuffle',
  randu: '@stdlib/random-base-randu',
  randn: '@stdlib/random-base-randn',
  sample: '@stdlib/random-sample',
  negativeBinomial: '@stdlib/random-base-negative-binomial',
  negativeBinomialIterator: '@stdlib/random-iter-negative-binomial',
  erlangQuantile: '@stdlib/stats-base-dists-erlang-quantile',
  evalrational: '@stdlib/math-base-tools-evalrational',
  evalrationalf: '@stdlib/math-base-tools-evalrationalf',
};

const loadOurs = () => ({
  ...require('streamproof/values'),
  ...require('streamproof/random'),
  ...require('streamproof/math'),
});

const loadTheirs = () =>
  Object.fromEntries(Object.entries(PACKAGES).map(([name, id]) => [name, require(id)]));

module.exports = { loadOurs, loadTheirs };

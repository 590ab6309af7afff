// Gives tests libtap in the place of tap. It has the same assertions and loads in far less time,
// which counts when a process is started for each of thousands of mutants.
require.cache[require.resolve('tap')] = { exports: require('libtap'), loaded: true };

// The entry of the bundle. It gives the test, which drives the page, what it calls.
Object.assign(globalThis, require('./probes'), {
  streamproof: require('streamproof'),
  values: require('streamproof/values'),
});

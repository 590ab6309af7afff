const { test } = require('@jest/globals');
const streamproof = require('streamproof');
const { passing } = require('./scenarios');

// jsdom has no TextEncoder, Web streams or Response, which the other scenarios use.
for (const name of [
  'a round trip through zlib',
  'a stuck stage times out',
  'slow conditions finish',
]) {
  test(name, () => passing[name](streamproof));
}

const { Writable } = require('node:stream');
const { pipeline } = require('node:stream/promises');

/** Pipes a stream into a sink that does nothing, and gives the number of bytes. */
async function drain(readable) {
  let bytes = 0;
  const write = (chunk, _, done) => {
    bytes += chunk.length;
    done();
  };
  await pipeline(readable, new Writable({ write }));
  return bytes;
}

module.exports = { drain };

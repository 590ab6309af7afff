const { Duplex } = require('node:stream');

/** It takes every write at once, whatever push() has answered. */
const piling = (options) =>
  new Duplex({
    ...options,
    read() {},
    write(chunk, _, done) {
      this.push(chunk);
      done();
    },
    final(done) {
      this.push(null);
      done();
    },
  });

module.exports = { piling };

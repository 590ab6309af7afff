const { Transform } = require('node:stream');

/** Saves what it holds every 80 ms, which takes 10 ms. */
const batcher = (waitsForInsert) => () => {
  let [held, inserts, timer] = [[], Promise.resolve(), undefined];
  const insert = (stream) => {
    const batch = Buffer.concat(held.splice(0));
    timer = void clearTimeout(timer);
    const saving = new Promise((done) => (batch.length > 0 ? setTimeout(done, 10) : done()));
    const emit = () =>
      batch.length > 0 &&
      !stream.readableEnded &&
      !stream.destroyed &&
      !stream.isFlushed &&
      stream.push(batch);
    inserts = Promise.all([inserts, saving]).then(emit);
    return waitsForInsert || batch.length > 0 ? inserts : saving;
  };
  return new Transform({
    transform(chunk, _, done) {
      held = [...held, chunk];
      timer ??= setTimeout(insert, 80, this);
      done();
    },
    flush(done) {
      insert(this).then(() => ((this.isFlushed = true), done()));
    },
  });
};

module.exports = { batcher };

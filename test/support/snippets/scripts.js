// Cases for the lines of `explore`, `encode` and `reference`. Each is [the call, (isBroken) => the user's names].
const { PassThrough, Transform, Writable } = require('node:stream');
const { StringDecoder } = require('node:string_decoder');
const zlib = require('node:zlib');
const { batcher } = require('../batcher');

const explore = { only: 'explore', input: 'name,id\ntea,1\ncake,2\n' };
const stages = (make) => (isBroken) => ({ makeStages: () => make(isBroken) });

function jsonParser(isBroken) {
  const chunks = [];
  return new Transform({
    readableObjectMode: true,
    transform: (chunk, _, done) => (chunks.push(chunk), done()),
    flush(done) {
      const text = String(Buffer.concat(chunks));
      try {
        this.push(JSON.parse(isBroken ? text.replaceAll('/', '') : text));
      } catch (error) {
        return done(error);
      }
      done();
    },
  });
}

module.exports = {
  'a lost end(chunk)': [
    explore,
    stages((isBroken) => {
      const stream = new PassThrough();
      if (isBroken) stream.end = () => PassThrough.prototype.end.call(stream);
      return stream;
    }),
  ],
  'a writev that drops a chunk': [
    explore,
    (isBroken) => ({
      makeSink() {
        const kept = [];
        const write = (chunk, _, done) => (kept.push(chunk), done());
        const writev = (all, done) => {
          kept.push(...all.slice(isBroken ? 1 : 0).map(({ chunk }) => chunk));
          done();
        };
        return { writable: new Writable({ write, writev }), readBack: () => Buffer.concat(kept) };
      },
    }),
  ],
  'a failure under encode': [
    { ...explore, call: 'checkRoundTrip', explore: 120, encode: (text) => zlib.gzipSync(text) },
    stages((isBroken) => {
      const decoder = new StringDecoder();
      const transform = (chunk, _, done) =>
        done(null, isBroken ? String(chunk) : decoder.write(chunk));
      return [zlib.createGunzip(), new Transform({ transform })];
    }),
  ],
  'a failure under reference': [
    { ...explore, input: '{"name":"tea","tags":["hot"]}', explore: 800, reference: JSON.parse },
    stages(jsonParser),
  ],
  'a stage that ends its own input inside pipeline()': [
    { ...explore, thorough: true },
    stages(
      (isBroken) =>
        new Transform({
          transform(chunk, _, done) {
            const end = chunk.indexOf(0);
            if (this.isOver) return done();
            this.push(end < 0 ? chunk : chunk.subarray(0, end));
            this.isOver = end >= 0;
            if (this.isOver && isBroken) this.end();
            done();
          },
        }),
    ),
  ],
  "a batcher's own timer": [explore, (isBroken) => ({ makeStages: batcher(!isBroken) })],
};

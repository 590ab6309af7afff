// One parser, as write() and end(), in every shape and make of stage that runs in this process.
const { Transform, Writable } = require('node:stream');
const { stage } = require('streamproof');

const web = { takes: 'web' };

/** A factory of Node streams around such a parser. */
const asNode =
  (make, options = {}) =>
  () => {
    const parser = make((value) => stream.push(value));
    const step = (work, done) => {
      try {
        work();
      } catch (error) {
        return done(error);
      }
      done();
    };
    const stream = new Transform({
      readableObjectMode: true,
      transform: (chunk, _, done) => step(() => parser.write(chunk), done),
      flush: (done) => step(() => parser.end?.(), done),
      ...options,
    });
    return stream;
  };

const asGenerator = (make) =>
  async function* (source) {
    const values = [];
    const parser = make((value) => values.push(value));
    for await (const chunk of source) {
      parser.write(chunk);
      yield* values.splice(0);
    }
    parser.end?.();
    yield* values;
  };

function asWeb(make) {
  let parser;
  return new TransformStream({
    start: (controller) => void (parser = make((value) => controller.enqueue(value))),
    transform: (chunk) => parser.write(chunk),
    flush: () => parser.end?.(),
  });
}

/** It counts what the parser emits, and keeps only the last value. */
function asSink(make, toWritable) {
  const saved = { count: 0, last: undefined };
  const parser = make((last) => Object.assign(saved, { count: saved.count + 1, last }));
  return stage.fromWritable(toWritable(parser), () => [saved]);
}

const nodeWritable = (parser) =>
  new Writable({
    write: (chunk, _, done) => (parser.write(chunk), done()),
    final: (done) => (parser.end?.(), done()),
  });
const webWritable = (parser) =>
  new WritableStream({ write: (chunk) => parser.write(chunk), close: () => parser.end?.() });

/** [name, factory] for each shape that emits what the parser does. */
const shapesOf = (make) =>
  Object.entries({
    Node: asNode(make),
    Web: () => asWeb(make),
    generator: () => asGenerator(make),
    function: () => stage.fromFunction(asGenerator(make)),
    'Web function': () => stage.fromFunction((source) => source.pipeThrough(asWeb(make)), web),
    parser: () => stage.fromParser(make),
  });

const sinksOf = (make) =>
  Object.entries({
    sink: () => asSink(make, nodeWritable),
    'Web sink': () => asSink(make, webWritable),
  });

module.exports = { asNode, shapesOf, sinksOf };

// Parsers of lines of `name:body` into { name, body }, each with faults that can be turned on.
const { PassThrough, Transform } = require('node:stream');

const afterTurns = (count, call) => (count ? setImmediate(afterTurns, count - 1, call) : call());

/** Gives the function that takes each chunk. */
function tokenizer({ open, data, close }) {
  let [name, isInBody] = ['', false];
  return (chunk) => {
    for (const [, text, mark] of Buffer.from(chunk)
      .toString()
      .matchAll(/([^:\n]*)([:\n]?)/g)) {
      if (!isInBody) name += text;
      else if (text) data(Buffer.from(text));
      if (mark === ':' && !isInBody) open(name);
      if (mark === '\n' && isInBody) close();
      if (mark) [name, isInBody] = ['', mark === ':'];
    }
  };
}

function nodeParser({ forgets, limit = Infinity, isHasty } = {}) {
  let [body, size] = [undefined, 0];
  const write = tokenizer({
    open(name) {
      [body, size] = [new PassThrough().on('error', () => {}), 0];
      const entry = body;
      parser.push({ name, body });
      // As a parser does that takes a body with no reader for an unwanted one.
      if (isHasty && name === 'a')
        afterTurns(4, () => entry.readableDidRead || entry.readableFlowing || entry.read(1));
    },
    data: (bytes) => ((size += bytes.length), body.write(bytes)),
    close: () => (body = void body.end()),
  });
  const fail = (done, cause) => {
    if (forgets === cause) body = undefined;
    done(new Error(`failed in ${cause}`));
  };
  const parser = new Transform({
    readableObjectMode: true,
    transform: (chunk, _, done) => (write(chunk), size > limit ? fail(done, 'limit') : done()),
    flush: (done) => (body ? fail(done, 'flush') : done()),
    destroy(error, done) {
      const isOwn = /^failed in/.test(error?.message);
      if (isOwn || forgets !== 'destroy') body?.destroy(error ?? undefined);
      done(error);
    },
  });
  return parser;
}

function webParser({ onCancel = 'skip', forgets, highWaterMark = 9 } = {}) {
  let [outer, body, isCancelled] = [];
  const cancel = (reason) => {
    isCancelled = true;
    if (onCancel === 'stop') outer.error(reason);
    if (onCancel === 'end') outer.terminate();
  };
  const isWanted = () => !isCancelled || onCancel === 'throw';
  const write = tokenizer({
    open(name) {
      let own;
      isCancelled = false;
      const start = (controller) => void (body = own = controller);
      const source = { start, cancel: (reason) => void (body === own && cancel(reason)) };
      outer.enqueue({ name, body: new ReadableStream(source) });
    },
    data: (bytes) => isWanted() && body.enqueue(bytes),
    close: () => (body = void (isWanted() && body.close())),
  });
  const stop = (error, cause) => void (forgets === cause || body?.error(error));
  return new TransformStream(
    {
      start: (controller) => void (outer = controller),
      transform: write,
      flush() {
        if (!body) return;
        stop(new Error('cut short'), 'flush');
        throw new Error('cut short');
      },
      cancel: (reason) => stop(reason, 'cancel'),
    },
    {},
    { highWaterMark },
  );
}

module.exports = { nodeParser, webParser };

const { Readable } = require('node:stream');
const { buffer } = require('node:stream/consumers');

/**
 * A stage for `proxy` that splits one direction of a connection into HTTP messages.
 * `meddle(message)` may change the text of `message.head`, and may give a stream for the body to
 * pass through. From the first chunked message on, all is passed as it is.
 */
const eachMessage = (meddle) =>
  async function* (input) {
    const chunks = input[Symbol.asyncIterator]();
    let held = Buffer.alloc(0);

    async function* take(length) {
      while (length > 0 && (held.length > 0 || (await readMore()))) {
        const part = held.subarray(0, length);
        held = held.subarray(part.length);
        length -= part.length;
        yield part;
      }
    }
    async function readMore() {
      const { done, value } = await chunks.next();
      if (!done) held = Buffer.concat([held, value]);
      return !done;
    }

    for (;;) {
      while (!held.includes('\r\n\r\n')) if (!(await readMore())) return;
      const head = String(await buffer(take(held.indexOf('\r\n\r\n') + 4)));
      const isChunked = /^transfer-encoding:/im.test(head);
      const length = isChunked ? Infinity : Number(/^content-length: (\d+)/im.exec(head)?.[1] ?? 0);
      const message = { head, length };
      const condition = isChunked ? undefined : meddle(message);
      yield message.head;
      yield* condition ? Readable.from(await buffer(take(length))).pipe(condition) : take(length);
    }
  };

module.exports = { eachMessage };

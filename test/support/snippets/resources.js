// Cases for the lines of `entries` and `leaks`. Each is [the call, (isBroken) => the user's names].
const { closeSync, openSync } = require('node:fs');
const { PassThrough, pipeline, Transform } = require('node:stream');
const zlib = require('node:zlib');
const { nodeParser, webParser } = require('../entry-parsers');

const noop = () => {};
const entries = { only: 'entries', input: 'a:one\nb:\nc:three\n', timeout: 400 };
const leaks = { only: 'leaks', input: 'abcdef' };
const parser = (make, fault, usual) => (isBroken) => ({
  makeStages: () => make({ ...usual, ...(isBroken && fault) }),
});

/** The broken one lets go of what it holds only in `flush`. */
const holding = (open, close) => (isBroken) => ({
  makeStages() {
    const held = open();
    const flush = (done) => (close(held), done());
    const destroy = (error, done) => (close(held), done(error));
    const transform = (chunk, _, done) => done(null, chunk);
    return new Transform({ transform, ...(isBroken ? { flush } : { destroy }) });
  },
});

module.exports = {
  'a body that is damaged by a cut': [
    { ...entries, only: 'chunking', input: 'a:café\n' },
    (isBroken) => ({
      makeStages: () =>
        async function* (source) {
          const chunks = [];
          for await (const chunk of source) chunks.push(isBroken ? String(chunk) : chunk);
          yield { body: new Blob(chunks).stream() };
        },
    }),
  ],
  'a cancel that breaks the parser': [entries, parser(webParser, { onCancel: 'throw' })],
  'a cancel that ends it': [entries, parser(webParser, { onCancel: 'end' }, { onCancel: 'stop' })],
  'a body that loses data while it waits': [entries, parser(nodeParser, { isHasty: true })],
  'a body left at the end': [entries, parser(nodeParser, { forgets: 'flush' })],
  'a body left by destroy': [entries, parser(nodeParser, { forgets: 'destroy' })],
  'a body left at a limit': [entries, parser(nodeParser, { forgets: 'limit' }, { limit: 99 })],
  'a leaked file': [leaks, holding(() => openSync(__filename), closeSync)],
  'a leaked interval': [leaks, holding(() => setInterval(noop, 9999).unref(), clearInterval)],
  'a leaked gzip': [
    leaks,
    (isBroken) => ({
      consume(source) {
        const [gzip, output] = [zlib.createGzip(), new PassThrough()];
        if (!isBroken) return pipeline(source, gzip, output, noop);
        source.on('error', (error) => output.destroy(error));
        return source.pipe(gzip).pipe(output);
      },
    }),
  ],
};

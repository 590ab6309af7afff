const { pipeline, PassThrough } = require('node:stream');
const { stage } = require('../../..');
const { finds } = require('../support/published');

const thorough = true;
const json = '{"name":"café","id":1}\n{"name":"tea","id":2}\n';

finds({
  versions: ['eventsource-parser-3.0.3', 'eventsource-parser-3.0.5'],
  make: ({ createParser }) =>
    stage.fromParser((onEvent) => ({ write: createParser({ onEvent }).feed }), { text: true }),
  options: { input: 'event: order\ndata: café\n\ndata: tea\n\n', thorough },
  check: 'chunking',
  shown: /with CRLF line endings/,
});

finds({
  versions: ['jsonparse-1.3.1'],
  make: (Parser) =>
    stage.fromParser((emit) => {
      const parser = new Parser();
      parser.onValue = (value) => parser.stack.length === 0 && emit(value);
      return { write: (chunk) => parser.write(chunk) };
    }),
  options: { input: json, thorough },
  check: 'chunking',
  shown: /'€' inserted/,
});

finds({
  versions: ['split2-3.1.1', 'split2-3.2.2'],
  make: (split2) => split2(JSON.parse),
  options: { input: json, thorough },
  check: 'malformed',
  shown: /thrown outside the stream/,
});

finds({
  versions: ['fs-capacitor-6.2.0', 'fs-capacitor-8.0.0'],
  make: ({ WriteStream }) =>
    stage.fromFunction((source) => {
      const capacitor = new WriteStream();
      const output = capacitor.createReadStream();
      pipeline(source, capacitor, () => capacitor.release());
      return pipeline(output, new PassThrough(), () => {});
    }),
  options: { input: json, thorough },
  check: 'isolation',
  isRace: true,
});

finds({
  versions: ['minipass-3.1.5', 'minipass-3.1.6'],
  make: (Minipass) => new Minipass(),
  options: { input: json, thorough },
  check: 'timing',
  shown: /inside the stream's own events/,
});

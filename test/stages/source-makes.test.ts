import { Readable } from 'node:stream';
import t from 'tap';
import { MAKES } from '../../dist/stages/source-makes';

/** What a reader sees of a source of two chunks, before the source has been told to end. */
async function seenOf(change) {
  const source = new Readable({ read() {} });
  change(source);
  const events = [typeof source.closed, typeof source.errored];
  source.on('data', (chunk) => events.push(`${chunk}`)).on('end', () => events.push('end'));
  for (const chunk of ['ab', 'c']) source.push(Buffer.from(chunk));
  await new Promise(setImmediate);
  source.push(null);
  return [...events];
}

for (const [name, expected] of Object.entries({
  node: ['boolean', 'object', 'ab', 'c'],
  legacy: ['undefined', 'undefined', 'ab', 'c'],
  prompt: ['boolean', 'object', 'ab', 'c', 'end'],
})) {
  t.test(`the make ${name} and its lines do the same`, async (t) => {
    const lines = new Function('Readable', 'source', MAKES[name].print('source', '3').join('\n'));
    t.same(await seenOf((source) => MAKES[name].apply(source, 3)), expected);
    t.same(await seenOf((source) => lines(Readable, source)), expected);
  });
}

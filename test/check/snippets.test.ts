import * as streamproof from 'streamproof';
import t from 'tap';
import { failuresOf } from '../support/checking';
import { some } from '../support/long';
import { rejection } from '../support/outcomes';
import { testSnippets } from '../support/snippets/harness';

t.test('what is printed fails on the broken code, and passes on the mended', async (t) => {
  await testSnippets(t, streamproof, 'stages', { pick: (all) => some(all, 3) });
  // These also read bodies, or count what is open.
  await testSnippets(t, streamproof, 'resources', { longest: 2300 });
  await testSnippets(t, streamproof, 'scripts', { pick: (all) => some(all, 5) });
});

t.test('there is none where it could show nothing', async (t) => {
  const unmade = () => Promise.reject(new Error('no stages'));
  const pushesAll = () =>
    new ReadableStream({
      start(output) {
        for (let count = 0; count < 500; count++) output.enqueue(count);
        output.close();
      },
    });
  const { failures } = await rejection(
    streamproof.checkSource(pushesAll, { only: 'backpressure' }),
  );
  for (const { snippet, message } of [...(await failuresOf(unmade)), ...failures]) {
    t.equal(snippet, undefined);
    t.match(message, /\n {2}replay .*$/);
  }
});

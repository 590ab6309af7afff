/* global outcome, streamproof */
const esbuild = require('esbuild');
const t = require('tap');
const { openPage } = require('../support/chromium');
const { workspace } = require('../support/workspace');

t.test("Chromium's own Web streams", async (t) => {
  const bundle = await esbuild.build({
    absWorkingDir: workspace().project,
    entryPoints: ['browser/page.js'],
    bundle: true,
    write: false,
  });
  const { page, errors } = await openPage(t, bundle.outputFiles[0].text);

  const conditions = await page.evaluate(async () => {
    const { failAt, rechunk } = streamproof;
    const seen = { chunks: [], taken: 0 };
    let cancel;
    const cancelled = new Promise((resolve) => (cancel = resolve));
    const pull = (controller) => (seen.taken++, controller.enqueue('abcd'));
    const reader = new ReadableStream({ pull, cancel })
      .pipeThrough(failAt(9).toWeb())
      .pipeThrough(rechunk([1, 0, 2]).toWeb())
      .getReader();
    for (let step; !(step = await outcome(reader.read())).code;) {
      seen.chunks.push(new TextDecoder().decode(step.value));
    }
    return { ...seen, code: (await cancelled).code };
  });
  t.match(conditions, { code: 'ERR_INJECTED_FAILURE' });
  t.same(conditions.chunks.slice(0, 7), ['a', '', 'bc', 'd', '', 'ab', 'c']);
  t.ok(conditions.taken < 9);

  const states = await page.evaluate(async () => {
    const { roundTrip, verify } = streamproof;
    const used = new Blob(['abc']).stream();
    await used.pipeTo(new WritableStream());
    const terminating = new TransformStream({
      transform: (chunk, controller) => (controller.enqueue(chunk), controller.terminate()),
    });
    return [(await outcome(verify(used, 'abc'))).code, await roundTrip('abc', [terminating])];
  });
  t.same(states, ['ERR_STREAM_ALREADY_USED', { bytes: 3 }]);
  t.same(errors, []);
});

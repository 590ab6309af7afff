/* global outcome, probes, streamproof, values */
const path = require('node:path');
const esbuild = require('esbuild');
const t = require('tap');
const { openPage } = require('../support/chromium');
const { workspace } = require('../support/workspace');

const { project } = workspace();
const onNode = require(path.join(project, 'browser', 'probes.js'));

t.test('in Chromium', async (t) => {
  const bundle = await esbuild.build({
    absWorkingDir: project,
    entryPoints: ['browser/page.js'],
    bundle: true,
    write: false,
    metafile: true,
  });
  const { page, errors } = await openPage(t, bundle.outputFiles[0].text);

  await t.test('the bundle needs no settings, and runs on readable-stream', async (t) => {
    const inputs = Object.keys(bundle.metafile.inputs).join('\n');
    t.same([bundle.warnings, errors], [[], []]);
    t.match(inputs, 'node_modules/readable-stream/');
    t.notMatch(inputs, /platform\/node|commander|cli-progress/);
    t.same(await page.evaluate(() => [typeof Buffer, typeof process]), ['undefined', 'undefined']);
  });

  await t.test('a fixture comes back through compression', async (t) => {
    for (const format of ['gzip', 'deflate', 'deflate-raw']) {
      const result = await page.evaluate((format) => {
        const stages = [new CompressionStream(format), new DecompressionStream(format)];
        return streamproof.roundTrip(streamproof.fixture.compressible({ size: '9MiB' }), stages);
      }, format);
      t.same(result, { bytes: 9 * 2 ** 20 }, format);
    }
  });

  await t.test('a broken TransformStream is caught', async (t) => {
    const { code, faults, message } = await page.evaluate(() => {
      let seen = 0;
      const dropsAByte = new TransformStream({
        transform(chunk, controller) {
          const at = 200_000 - seen;
          seen += chunk.length;
          controller.enqueue(chunk.filter((_, index) => index !== at));
        },
      });
      const data = streamproof.fixture.random({ size: '1MiB', seed: 7 });
      return outcome(streamproof.roundTrip(data, [dropsAByte]));
    });
    t.equal(code, 'ERR_STREAM_MISMATCH');
    t.match(faults, [{ kind: 'skipped', offset: 200_000, length: 1 }]);
    t.match(message, /^1 byte skipped at offset 200,000/);
  });

  await t.test('a stage that ends, fails or stalls gets its verdict', async (t) => {
    const results = await page.evaluate(() => {
      const data = streamproof.fixture.random({ size: '1MiB' });
      const stages = [
        new TransformStream({ transform: (_, controller) => controller.terminate() }),
        new TransformStream({ flush: () => Promise.reject(new Error('own')) }),
        new TransformStream({ transform: () => new Promise(() => {}) }),
      ];
      const settings = (index) => (index === 2 ? { timeout: 200 } : {});
      return Promise.all(
        stages.map((stage, index) =>
          outcome(streamproof.roundTrip(data, [stage], settings(index))),
        ),
      );
    });
    t.match(results, [
      { faults: [{ kind: 'truncated', offset: 0 }] },
      { message: /^own$/ },
      { code: 'ERR_STREAM_TIMEOUT' },
    ]);
  });

  for (const [name, probe] of Object.entries(onNode.probes)) {
    await t.test(`the same as on Node: ${name}`, async (t) => {
      const inPage = await page.evaluate(
        async (name) => JSON.stringify(await probes[name]()),
        name,
      );
      t.strictSame(JSON.parse(inPage), JSON.parse(JSON.stringify(await probe())));
    });
  }

  await t.test('values whose content is hidden never pass as equal', async (t) => {
    const blobs = () => outcome(values.verifyValues([new Blob(['a'])], [new Blob(['b'])]));
    t.match(await page.evaluate(blobs), { code: /MISMATCH/ });
  });

  await t.test('Node-only members refuse, and their advice works', async (t) => {
    for (const member of ['digest', 'writeFile', 'blob', 'file']) {
      const refusal = await page.evaluate((member) => {
        const data = streamproof.fixture.zeros({ size: 1 });
        return outcome((async () => data[member](member === 'blob' ? {} : 'sha256'))());
      }, member);
      t.match(refusal, { code: 'ERR_NODE_ONLY', message: `${member}() works only on Node` });
    }
    const result = await page.evaluate(async () => {
      const data = streamproof.fixture.random({ size: 200_001 });
      const form = new FormData();
      form.append('field', new File([await new Response(data.webStream()).blob()], 'a.bin'));
      return streamproof.verify((await new Response(form).formData()).get('field'), data);
    });
    t.same(result, { bytes: 200_001 });
  });

  await t.test('fake timers stop nothing', async (t) => {
    const expected = await onNode.probes.conditions();
    await page.clock.install({ time: 0 });
    await page.clock.pauseAt(60_000);
    const inPage = await page.evaluate(async () => JSON.stringify(await probes.conditions()));
    t.equal(inPage, JSON.stringify(expected));
  });

  t.same(errors, [], 'the page had no uncaught error');
});

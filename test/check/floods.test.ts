import { createHash } from 'node:crypto';
import { compose, Duplex, PassThrough, Readable } from 'node:stream';
import zlib from 'node:zlib';
import { checkRoundTrip, checkTransform, stage } from 'streamproof';
import t from 'tap';
import { failuresOf, outcomeOf } from '../support/checking';

const only = 'backpressure';

/** It takes all that it is given, into a queue that nobody can see. */
function hoarder() {
  const queue = [];
  let isWanted = false;
  const send = (stream) => {
    while (isWanted && queue.length > 0) isWanted = stream.push(queue.shift());
  };
  return new Duplex({
    read() {
      isWanted = true;
      send(this);
    },
    write(chunk, _, done) {
      queue.push(chunk);
      send(this);
      done();
    },
    final(done) {
      queue.push(null);
      send(this);
      done();
    },
  });
}

t.test('no stage excuses another', async (t) => {
  for (const [make, name] of [
    [() => [hoarder(), new CompressionStream('gzip')], 'stage 1'],
    [() => [new PassThrough({ highWaterMark: 2 ** 30 }), hoarder()], 'stage 2'],
  ]) {
    const [{ message, replay }] = await failuresOf(make, { only });
    t.match(message, `the output of ${name} piled up`);
    t.match(replay, `stage=${name.at(-1)}`);
  }
  const stored = 'v1:backpressure:none:flood=unread';
  t.match(await failuresOf(() => [new PassThrough(), hoarder()], { replay: stored }), [
    { replay: stored },
  ]);
});

t.test('a compressed flood is no pile', async (t) => {
  const pairs = [
    ['createGzip', 'createGunzip'],
    ['createZstdCompress', 'createZstdDecompress'],
  ];
  for (const names of pairs.filter(([name]) => name in zlib)) {
    const result = await checkRoundTrip(() => names.map((name) => zlib[name]()), {
      input: 'café\nab\n',
      only,
    });
    t.equal(outcomeOf(result, only).status, 'passed', names[0]);
    const joined = () => compose(...names.map((name) => zlib[name]()));
    await t.resolves(checkTransform(joined, { input: 'café\nab\n', only }), 'as one stage');
  }
});

t.test('a roomy Web stream inside a stage is a limit, unless it is drained', async (t) => {
  const roomy = () => new TransformStream({}, { highWaterMark: 65536 });
  const piping = (next) => () =>
    stage.fromFunction((source) => next(source.pipeThrough(roomy())), { takes: 'web' });
  const { pipeThrough } = ReadableStream.prototype;
  const options = { input: 'abc', only };
  const result = await checkTransform(
    piping((readable) => readable),
    options,
  );
  t.match(outcomeOf(result, only), { status: 'passed', notes: [/up to 65,536 chunks/] });
  const hoarding = (readable) =>
    Readable.fromWeb(readable)
      .on('error', () => {})
      .pipe(hoarder());
  t.match(await failuresOf(piping(hoarding), options), [{ message: /piled up/ }]);

  const compressing = () =>
    stage.fromFunction((source) => source.pipeThrough(new CompressionStream('gzip')), {
      takes: 'web',
    });
  await t.resolves(checkTransform(compressing, options));
  t.equal(ReadableStream.prototype.pipeThrough, pipeThrough, 'the method is put back');
});

t.test('a report counts in the unit of the stream', async (t) => {
  const pair = (strategy) => () => {
    let output;
    return {
      readable: new ReadableStream({ start: (controller) => void (output = controller) }, strategy),
      writable: new WritableStream({
        write: (chunk) => output.enqueue(chunk),
        close: () => output.close(),
      }),
    };
  };
  const bytes = new ByteLengthQueuingStrategy({ highWaterMark: 1024 });
  t.match(await failuresOf(pair(bytes), { only }), [
    { message: /[\d,]+ bytes of output piled up/ },
  ]);
  t.match(await failuresOf(pair(), { only }), [{ message: /[\d,]+ chunks of output piled up/ }]);
  const roomy = () =>
    new TransformStream({}, {}, new ByteLengthQueuingStrategy({ highWaterMark: 2 ** 22 }));
  await t.resolves(checkTransform(roomy, { input: 'abc', only }));
});

t.test('a stage is flooded even behind one that gives its output at the end', async (t) => {
  const gathers = () => createHash('sha256');
  const [{ message, replay }] = await failuresOf(() => [gathers(), hoarder()], { only });
  t.match(message, /piled up[^]*written straight into it/);
  t.match(await failuresOf(() => [gathers(), hoarder()], { replay }), [{ replay }]);
  await t.resolves(checkTransform(() => [gathers(), new PassThrough()], { input: 'abc', only }));
});

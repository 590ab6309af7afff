import { PassThrough } from 'node:stream';
import { Minipass } from 'minipass';
import { PassThrough as PassThrough2 } from 'readable-stream-2';
import streamx from 'streamx';
import t from 'tap';
import through from 'through';
import { openStage } from '../../dist/ports/open';

const error = new Error('upstream');
const deaf = { data() {}, end() {}, fail() {}, drain() {}, done() {} };

async function reactionOf(stage, cause?) {
  const port = openStage(stage, 'the stage', deaf);
  port.resume();
  const reaction = await port.interrupt(cause);
  port.release();
  return reaction;
}

async function* passing(input) {
  yield* input;
}

async function* swallowing(input) {
  try {
    yield* input;
  } catch {
    yield 'all is well';
  }
}

t.test('a stage tells whether it passed on an upstream error', async (t) => {
  const late = (_, done) => setTimeout(done, 5, error);
  const web = {
    readable: new ReadableStream({ start: (controller) => controller.close() }),
    writable: new WritableStream(),
  };
  for (const [stage, reaction] of [
    [new PassThrough(), 'failed'],
    [new PassThrough({ destroy: late }), 'failed'],
    [new PassThrough({ destroy: (_, done) => done(null) }), 'quiet'],
    [new PassThrough({ emitClose: false }), 'failed'],
    [new PassThrough().destroy(), 'untold'],
    [new PassThrough2(), 'failed'],
    [new streamx.PassThrough(), 'failed'],
    [new Minipass(), 'untold'],
    [through(), 'untold'],
    [Object.assign(through(), { destroy: undefined }), 'untold'],
    [new TransformStream(), 'failed'],
    [web, 'quiet'],
    [passing, 'failed'],
    [swallowing, 'quiet'],
    [async function* () {}, 'untold'],
  ]) {
    t.equal(await reactionOf(stage, error), reaction);
  }
});

t.test('a stage whose reader has gone stops without an error', async (t) => {
  for (const [stage, reaction] of [
    [new PassThrough(), 'quiet'],
    [new streamx.PassThrough(), 'quiet'],
    [new PassThrough({ emitClose: false }), 'untold'],
    [new PassThrough2(), 'untold'],
    [new TransformStream(), 'quiet'],
  ]) {
    t.equal(await reactionOf(stage), reaction);
  }
});

t.test('a generator is given the very error, or else an abort', async (t) => {
  const caught = [];
  async function* catching(input) {
    try {
      yield* input;
    } catch (thrown) {
      caught.push(thrown);
    }
  }
  await reactionOf(catching, error);
  await reactionOf(catching);
  t.equal(caught[0], error);
  t.match(caught[1], { name: 'AbortError' });
});

// Prints what becomes of a stage that throws in each way, and then throws an error of its own.
import { stat } from 'node:fs';
import { PassThrough } from 'node:stream';
import { setImmediate } from 'node:timers';
import { checkTransform } from 'streamproof';

const explode = () => {
  throw new Error('boom');
};
const WAYS = {
  directly: explode,
  timer: () => setTimeout(explode, 1),
  immediate: () => setImmediate(explode),
  tick: () => process.nextTick(explode),
  microtask: () => queueMicrotask(explode),
  io: () => stat('.', explode),
  promise: async () => explode(),
};

for (const [name, raise] of Object.entries(WAYS)) {
  const makeStage = () => new PassThrough().on('finish', raise);
  const outcome = await checkTransform(makeStage, { input: 'ab' }).catch((error) => error);
  console.log(`${name}: ${outcome.failures?.[0].cause.message}`);
}

Promise.reject(new Error('not theirs'));
await checkTransform(() => new PassThrough(), { input: 'ab' });

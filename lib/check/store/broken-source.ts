// A put whose source fails or closes early, and the lines that make the same put.
import type { Readable } from '#stream';
import { codedError } from '../../options/errors';
import { ignore } from '../../ports/port';
import { MAKES } from '../../stages/source-makes';
import { block, type Code } from '../lines/module';
import type { Finding } from '../model/finding';
import type { Plan } from '../model/plan';
import { isPiped } from '../running/stage-state';
import type { StoredObject } from './body';
import type { SourceBreak } from './findings';
import { printIdle } from './lines';
import type { Rejection } from './run';
import type { StoreVisit } from './visit';

export function readBreak(
  { sizes, count, end, variant }: Plan,
  how: SourceBreak['how'],
): SourceBreak {
  const make = variant === 'legacy' ? variant : 'node';
  return { how, size: sizes[0], offset: count ?? 0, isLate: end !== undefined, make };
}

/** Gives the put's rejection, once the store has had time to tidy up. */
export async function putBroken(
  visit: StoreVisit,
  object: StoredObject,
  source: SourceBreak,
): Promise<Rejection> {
  const { how, offset: length, isLate, make } = source;
  let isSettled = false;
  let onSettled = ignore;
  const breakOff = async (body: Readable): Promise<void> => {
    await (isLate ? visit.idle() : visit.run.sleep(0));
    if (!isSettled && hasNoListener(body, how)) {
      visit.hangHint = isPiped(body) ? 'bare-pipe' : 'no-listener';
      onSettled = visit.expectHang(object.size);
    }
    const error = codedError('ERR_INJECTED_FAILURE', 'the source failed on purpose');
    body.destroy(how === 'fails' ? error : undefined);
  };
  visit.phase = { code: 'break', source };
  const rejection = await visit.tryPut(object, {
    length,
    make,
    before: (offset, body) => (offset === length ? breakOff(body) : undefined),
  });
  isSettled = true;
  onSettled();
  visit.hangHint = undefined;
  // A server may still be removing what it had got.
  await visit.idle();
  return rejection;
}

/** Declares `data`, and `putting`, which makes the put. */
export function printBroken(
  { how, size, offset, isLate, make }: SourceBreak,
  finding: Finding,
): Code {
  return [
    `const data = randomBytes(${size});`,
    block('async function* breakingOff()', [
      offset > 0 && `yield* cut(data.subarray(0, ${offset}));`,
      `await ${isLate ? printIdle(finding) : 'setImmediate()'};`,
      `body.destroy(${how === 'fails' ? "new Error('the source failed')" : ''});`,
    ]),
    'const body = bodyOf(breakingOff());',
    MAKES[make].print('body', 'data.length'),
    'const putting = async () => store.put(key, body, data.length);',
  ];
}

/** One listener for errors is the body's own. */
function hasNoListener(body: Readable, how: SourceBreak['how']): boolean {
  const hearsError = how === 'fails' && body.listenerCount('error') > 1;
  return body.readableFlowing !== null && !hearsError && body.listenerCount('close') === 0;
}

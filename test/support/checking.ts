import { Transform } from 'node:stream';
import { checkTransform } from 'streamproof';
import { rejection } from './outcomes';

export const input = 'café\r\n5 € each\n';

/** A factory of Transforms. Given a function, each one gets options, and so state, of its own. */
export const transforms = (options) => () =>
  new Transform({
    transform: (chunk, _, done) => done(null, chunk),
    ...(typeof options === 'function' ? options() : options),
  });

export const failuresOf = async (makeStages, options = {}) =>
  (await rejection(checkTransform(makeStages, { input, ...options }))).failures;

export const namesOf = (failures) => failures.map(({ check }) => check);

export const outcomeOf = ({ checks }, name) => checks.find((check) => check.name === name);

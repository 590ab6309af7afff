import { verify } from 'streamproof';

/** What the promise rejects with. */
export const rejection = (promise) =>
  promise.then(
    () => Promise.reject(new Error('Expected a rejection')),
    (error) => error,
  );

export const mismatch = (received, source, options?) =>
  rejection(verify(received, source, options));

export const faultsOf = async (received, source) => (await mismatch(received, source)).faults;

export const allFaultsOf = async (received, source) =>
  (await mismatch(received, source, { all: true })).faults;

export const never = new Promise<never>(() => {});

/** Resolves on `close`, even after an `error`, which `events.once` would reject on. */
export const closed = (stream) =>
  new Promise((resolve) => (stream.closed ? resolve(undefined) : stream.on('close', resolve)));

/** A hand-written source of `length` counting bytes, which records what is done to it. */
export function spySource(length = Infinity) {
  const calls = { opened: 0, returned: 0, taken: 0 };
  const source = () => {
    let index = 0;
    calls.opened++;
    return {
      next: () =>
        index < length ? (calls.taken++, { value: index++ % 256 }) : { done: true as const },
      return: () => (calls.returned++, { done: true as const }),
    };
  };
  return { source, calls };
}

export const counting = (length) => Buffer.from(Array.from({ length }, (_, index) => index));

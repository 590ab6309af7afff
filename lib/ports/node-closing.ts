// The time between a stream's last byte and its close, in which it can still fail.
import { after, type Cancel, nextTurn } from '#platform/timers';
import { codedError, type CodedError } from '../options/errors';
import { formatNumber } from '../options/show';
import { hasSentClose, isFlushing, listen, type NodeStream } from './node-stream';

/** How long to wait for a stream that gives no sign that it is still at work. */
export const WIND_DOWN_MS = 1000;
/** How long a stream that is known to be closing may take, unless the call has a `timeout`. */
export const CLOSE_LIMIT_MS = 10_000;
const LOOK_MS = 5;

export function neverClosed(name: string, ms: number): CodedError {
  const message = `No progress for ${formatNumber(ms)} ms: ${name} ended its output, but has not finished closing`;
  return codedError('ERR_STREAM_TIMEOUT', message);
}

/**
 * For a stream that has just ended or finished: calls back once it has closed, as the error of a
 * failed `destroy` comes only then. It does not wait for a stream that is not closing. After `limit`
 * milliseconds it calls back with true.
 */
export function whenClosed(
  stream: NodeStream,
  callback: (isOverdue: boolean) => void,
  limit = Infinity,
): Cancel {
  let waited = 0;
  const cancel = (): void => {
    cancelLook();
    stopListening();
  };
  const settle = (isOverdue: boolean): void => {
    cancel();
    callback(isOverdue);
  };
  // Looks, because not every stream sends `close`.
  const look = (): void => {
    const isExcused = limit !== Infinity && !answersDestroy(stream);
    const isInDoubt = isDestroying(stream) ? isExcused : hasWritesLeft(stream);
    if (!isClosing(stream) || (isInDoubt && waited >= Math.min(limit, WIND_DOWN_MS))) {
      return settle(false);
    }
    if (waited >= limit) return settle(true);
    const ms = Math.min(Math.max(LOOK_MS, waited >> 3), limit - waited);
    waited += ms;
    cancelLook = after(ms, look);
  };
  let cancelLook = nextTurn(look);
  const stopListening = listen(stream, { close: () => settle(false) });
  return cancel;
}

/** Whether its `final` or its `destroy` is still to call back, in the makes that tell. */
export function isClosing(stream: NodeStream): boolean {
  return (
    isDestroying(stream) || (stream.closed === false && !stream.destroyed && isFlushing(stream))
  );
}

function isDestroying(stream: NodeStream): boolean {
  const { closed, destroyed, destroying, _readableState, _writableState } = stream;
  if (destroying !== undefined) return destroying && !destroyed;
  const owesClose = closed === undefined ? (_readableState ?? _writableState)?.emitClose : !closed;
  return Boolean(destroyed && owesClose) && !hasSentClose(stream) && definesDestroy(stream);
}

/** Without a `_destroy` there is nothing to wait for, even if the stream never says `close`. */
function definesDestroy(stream: object): boolean {
  let owner: object | null = stream;
  while (owner && !Object.hasOwn(owner, '_destroy')) owner = Object.getPrototypeOf(owner) as object;
  // Only the base classes have `_undestroy`.
  return owner !== null && !Object.hasOwn(owner, '_undestroy');
}

/** A `_destroy` that takes no callback will never report anything. */
function answersDestroy({ _destroy, destroying }: NodeStream): boolean {
  // In streamx, which alone has `destroying`, the callback is the first argument.
  return _destroy === undefined || _destroy.length > (destroying === undefined ? 1 : 0);
}

/** A duplex may end its output while the other side has stopped taking its input. */
function hasWritesLeft({ _writableState }: NodeStream): boolean {
  return Boolean(_writableState?.length);
}

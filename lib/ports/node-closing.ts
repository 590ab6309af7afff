import { after, type Cancel, nextTurn } from '#platform/timers';
import { isFlushing, listen, type NodeStream } from './node-stream';

/** How long a stream gets to finish, or to fail, after the last of its output. */
export const WIND_DOWN_MS = 1000;
const LOOK_MS = 5;

/**
 * For a stream that has just ended or finished: calls back once it has closed, as the error of a
 * failed `destroy` comes only then. It does not wait for a stream that is not closing.
 */
export function whenClosed(stream: NodeStream, callback: () => void): Cancel {
  let looksLeft = WIND_DOWN_MS / LOOK_MS;
  const cancel = (): void => {
    cancelLook();
    stopListening();
  };
  const closed = (): void => {
    cancel();
    callback();
  };
  // Looks, because not every stream sends `close`.
  const look = (): void => {
    if (isClosing(stream) && looksLeft-- > 0) cancelLook = after(LOOK_MS, look);
    else closed();
  };
  let cancelLook = nextTurn(look);
  const stopListening = listen(stream, { close: closed });
  return cancel;
}

function isClosing(stream: NodeStream): boolean {
  const { closed, destroyed, destroying, _readableState, _writableState } = stream;
  if (closed === false) return destroyed === true || isFlushing(stream);
  return Boolean(destroying ?? (destroyed && (_readableState ?? _writableState)?.emitClose));
}

import { connect, type Socket, type TcpNetConnectOpts } from 'node:net';
import { allocate, copyOf } from '../sources/bytes';

/** Four times what Node reads at once, and still within the processor's cache. */
const READ_SIZE = 256 * 1024;
/** A smaller chunk is copied, so that it cannot hold a whole buffer. */
const MIN_LENT = 16 * 1024;

/**
 * A socket that reads into one large buffer, which spares a download most of the proxy's cost.
 * It takes a new buffer if `isHeld()` says, after a `data` event, that the chunk is still in use.
 */
export function dial(options: TcpNetConnectOpts, isHeld: () => boolean): Socket {
  let buffer = allocate(READ_SIZE);
  const callback = (length: number): boolean => {
    const chunk = buffer.subarray(0, length);
    socket.emit('data', length < MIN_LENT ? copyOf(chunk) : chunk);
    if (length >= MIN_LENT && isHeld()) buffer = allocate(READ_SIZE);
    return true;
  };
  const socket = connect({ ...options, onread: { buffer: () => buffer, callback } });
  return socket;
}

// Tells when code sends to another thread or process, which no async hook hears of.
import { MessagePort } from 'node:worker_threads';
import { type Method, Patch } from './patch';
import { loadBuiltin } from './runtime';

/** While these are applied, `note` hears of each message to a port, and each write to a socket. */
export function senderPatches(note: () => void): Patch[] {
  const sockets = loadBuiltin('node:net').Socket.prototype;
  const wrap = (inner: Method): Method =>
    function (...args) {
      // Nothing answers a log line, or a transfer that only frees memory.
      const { fd } = Object(this) as { fd?: number };
      if (args[0] !== undefined && fd !== 1 && fd !== 2) note();
      return inner.apply(this, args);
    };
  return [
    new Patch(MessagePort.prototype, 'postMessage', wrap),
    new Patch(sockets, '_write', wrap),
    new Patch(sockets, '_writev', wrap),
  ];
}

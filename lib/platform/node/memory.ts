import { MessageChannel, type MessagePort } from 'node:worker_threads';

/** Less is not worth the call, and may lie in Node's shared pool. */
const MIN_FREED = 64 * 1024;

let closedPort: MessagePort | undefined;

/**
 * Frees memory that nothing else refers to, without waiting for the collector, so that the next
 * allocation reuses it while it is still in the processor's cache. What is transferred to a closed
 * port is dropped at once. Fewer than `least` bytes are left to the collector.
 */
export function free(bytes: Uint8Array, least = MIN_FREED): void {
  const mayBePooled = bytes.length < MIN_FREED && bytes.length < bytes.buffer.byteLength;
  if (bytes.length < least || mayBePooled) return;
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [bytes.buffer as ArrayBuffer]);
}

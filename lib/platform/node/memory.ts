import { MessageChannel, type MessagePort } from 'node:worker_threads';

let closedPort: MessagePort | undefined;

/**
 * Frees memory that nothing else refers to, without waiting for the collector, so that the next
 * allocation reuses it while it is still in the processor's cache. What is transferred to a closed
 * port is dropped at once.
 */
export function free(bytes: Uint8Array): void {
  if (!closedPort) {
    closedPort = new MessageChannel().port1;
    closedPort.close();
  }
  closedPort.postMessage(undefined, [bytes.buffer as ArrayBuffer]);
}

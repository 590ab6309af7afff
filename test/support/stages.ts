/** A Web stream that passes bytes on one by one, and terminates after the first full stop. */
export const untilFullStop = () =>
  new TransformStream({
    transform(chunk, controller) {
      for (const byte of chunk) {
        controller.enqueue(Uint8Array.of(byte));
        if (byte === 0x2e) return controller.terminate();
      }
    },
  });

/** Only the constructor of `Response` tells: it refuses such a stream, and leaves others alone. */
export function isDisturbed(stream: object): boolean {
  if (typeof Response === 'undefined') return false;
  try {
    new Response(stream as ReadableStream<Uint8Array>);
    return false;
  } catch {
    return true;
  }
}

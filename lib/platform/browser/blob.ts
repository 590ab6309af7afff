import type { BlobKind } from '../node/blob';
import { nodeOnly } from './node-only';

/** A browser sends the bytes that it has stored for a Blob, and never calls its `stream()`. */
export function standInPrototype(kind: BlobKind): never {
  const stored = 'await new Response(fixture.webStream()).blob()';
  throw nodeOnly(`${kind}()`, `use ${kind === 'file' ? `new File([${stored}], name)` : stored}`);
}

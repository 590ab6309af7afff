import { Blob, File } from 'node:buffer';

export type BlobKind = 'blob' | 'file';

let wrapsLookalikes: boolean | undefined;

/**
 * The prototype for a stand-in that `FormData` keeps, rather than copies into a `File` of its own.
 * A true `File` is kept unless it is renamed. Node 20 and 22 also keep, and can rename, any other
 * object that is tagged as one.
 */
export function standInPrototype(kind: BlobKind): object {
  if (kind === 'file') return File.prototype;
  wrapsLookalikes ??= probeFormData();
  return wrapsLookalikes ? Blob.prototype : File.prototype;
}

function probeFormData(): boolean {
  const lookalike = { [Symbol.toStringTag]: 'File', stream(): void {} };
  try {
    new FormData().append('field', lookalike, 'name');
    return true;
  } catch {
    return false;
  }
}

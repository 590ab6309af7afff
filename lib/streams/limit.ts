import { Readable } from '#stream';
import { parseSizeOrEndless, type Size } from '../options/size';
import { copyOf } from '../sources/bytes';
import { chunkBytes } from '../ports/chunks';
import { asStreamError } from './cursor-stream';
import { owning } from './owning';
import { discardingIfRefused, openReadable } from '../ports/open';
import { type AnyReadable, ignore } from '../ports/port';

class Limited extends Readable {
  override read(size?: number): ReturnType<Readable['read']> {
    return owning(this, super.read(size));
  }
}

/** A Readable of the first `size` bytes of anything readable, which is then released. */
export function limit(readable: AnyReadable, size: Size): Readable {
  let left = discardingIfRefused(readable, () => parseSizeOrEndless('size', size ?? null));

  const finish = (): void => {
    input.release();
    output.push(null);
  };
  const fail = (error: unknown): void => void output.destroy(asStreamError(error));
  const input = openReadable(readable, 'readable', {
    data(chunk) {
      let bytes: Buffer;
      try {
        bytes = chunkBytes(chunk, 'readable').subarray(0, left);
      } catch (error) {
        return fail(error);
      }
      left -= bytes.length;
      // A copy, because a generator may refill its buffer while the chunk waits to be read.
      if (!output.push(copyOf(bytes)) && bytes.length > 0) input.pause();
      if (left === 0) finish();
    },
    end: ignore,
    done: finish,
    fail,
  });
  const output = new Limited({
    read: () => input.resume(),
    destroy(error, done) {
      input.release();
      done(error);
    },
  });
  if (left === 0) finish();
  // A stream that already flows would lose what it gives before the first read.
  else if ((readable as Partial<Readable>).readableFlowing) input.resume();
  return output;
}

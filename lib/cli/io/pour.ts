import { type Duplex, type Readable, Writable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { isatty } from 'node:tty';
import { free } from '#platform/memory';
import { usageError } from '../failure';
import { ignoreClosedPipe, STDOUT, writeAll } from './output';

/** Pipes the streams into standard output, until they end or its reader has had enough. */
export async function pour(streams: [Readable, ...Duplex[]]): Promise<void> {
  const output = new Writable({
    write(chunk: Buffer, _encoding, done) {
      try {
        writeAll(STDOUT, chunk);
      } catch (error) {
        return done(error as Error);
      }
      // A source's chunks are ours alone, which those of a later stream may not be.
      if (streams.length === 1) free(chunk);
      done();
    },
  });
  await pipeline([...streams, output]).catch(ignoreClosedPipe);
}

/** `otherwise` completes the advice with the command's own alternatives. */
export function keepBinaryOffTerminal(otherwise: string): void {
  if (!isatty(STDOUT)) return;
  const advice = `Redirect it (> data.bin), pipe it (| hexdump -C), or ${otherwise}.`;
  throw usageError(`this is binary data, and standard output is a terminal.\n${advice}`);
}

// The format of fixture.random: see docs/reference/formats.md.
import { decryptBlocks, type Keystream, openKeystream } from '#platform/aes';
import { Buffer } from '#stream';
import type { Recipe } from './recipe';
import { type follow, lead } from './relay';

const TWO_32 = 2 ** 32;

export const KEY: Buffer = Buffer.from('streamproof:v1.0', 'latin1');
export const AES_BLOCK = 16;

/** Where a block of 16 bytes stands in the data of a seed. */
export interface BlockAddress {
  seed: number;
  offset: number;
}

export function randomBytesFrom(seed: number, start: number): Keystream {
  const counter = Buffer.alloc(AES_BLOCK);
  writeUint64(counter, 0, seed);
  writeUint64(counter, 8, Math.floor(start / AES_BLOCK));
  const next = openKeystream(KEY, counter);
  if (start % AES_BLOCK > 0) next(start % AES_BLOCK);
  return next;
}

/** The replay that checks a stream is opened with `follow`. Both roles give the same bytes. */
export function randomRecipe(seed: number, role: typeof follow = lead): Recipe {
  return {
    size: Infinity,
    isText: false,
    keystream: { seed, origin: 0 },
    describe: () => `fixture.random({ seed: ${seed} })`,
    open: (start) => role(seed, start, (at) => randomBytesFrom(seed, at)),
  };
}

/** The address that each block decrypts to, or undefined where no fixture could have that one. */
export function addressesOf(blocks: Buffer[]): (BlockAddress | undefined)[] {
  const counters = decryptBlocks(KEY, Buffer.concat(blocks));
  return blocks.map((_, index) => {
    const seed = readUint64(counters, index * AES_BLOCK);
    const offset = readUint64(counters, index * AES_BLOCK + 8) * AES_BLOCK;
    return Number.isSafeInteger(seed) && Number.isSafeInteger(offset)
      ? { seed, offset }
      : undefined;
  });
}

function writeUint64(bytes: Buffer, at: number, value: number): void {
  bytes.writeUInt32BE(Math.floor(value / TWO_32), at);
  bytes.writeUInt32BE(value % TWO_32, at + 4);
}

function readUint64(bytes: Buffer, at: number): number {
  return bytes.readUInt32BE(at) * TWO_32 + bytes.readUInt32BE(at + 4);
}

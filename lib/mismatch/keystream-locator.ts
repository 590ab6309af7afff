import { commonPrefix, commonSuffix } from '../sources/bytes';
import { addressesOf, AES_BLOCK, type BlockAddress, randomBytesFrom } from '../sources/random';
import type { Anchor, Locator, Scene } from './anchor';
import { SHORT_RUN } from './limits';
import type { Steps } from './tape';

/** Two whole blocks at any alignment fit in one byte less than this. */
const PROBED_BYTES = 3 * AES_BLOCK;

/** Locates the bytes of `fixture.random` by decrypting them: at any distance, and of any seed. */
export function keystreamLocator(ownSeed: number, origin: number): Locator {
  function* locate({ received }: Scene, probe: number): Steps<Anchor | undefined> {
    const end = yield* received.need(probe + PROBED_BYTES);
    const block = findBlock(received.view(probe, end), ownSeed);
    if (!block) return undefined;

    const at = probe + block.at;
    const earlier = received.view(at - block.offset, at);
    const next = randomBytesFrom(block.seed, block.offset - earlier.length);
    const back = commonSuffix(earlier, next(earlier.length));
    const length = back + commonPrefix(received.view(at, end), next(end - at));
    const offset = at - back;
    const isLastRun = end < probe + PROBED_BYTES && offset + length === end;
    if (length < SHORT_RUN && !isLastRun) return undefined;

    const position = block.offset - back;
    return block.seed === ownSeed
      ? { offset, length, position: position - origin }
      : { offset, length, position, foreignSeed: block.seed };
  }
  return { range: Infinity, history: 0, locate };
}

/** The first block in `bytes` that is of `ownSeed`, or that is followed by its successor. */
export function findBlock(
  bytes: Buffer,
  ownSeed?: number,
): (BlockAddress & { at: number }) | undefined {
  const starts = Math.min(bytes.length - AES_BLOCK + 1, 2 * AES_BLOCK);
  if (starts <= 0) return undefined;
  const blocks = Array.from({ length: starts }, (_, at) => bytes.subarray(at, at + AES_BLOCK));
  const addresses = addressesOf(blocks);
  for (const [at, address] of addresses.slice(0, AES_BLOCK).entries()) {
    if (!address) continue;
    const next = addresses[at + AES_BLOCK];
    const isFollowed = next?.seed === address.seed && next.offset === address.offset + AES_BLOCK;
    if (address.seed === ownSeed || isFollowed) return { ...address, at };
  }
  return undefined;
}

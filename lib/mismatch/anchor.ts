import type { ReceivedTape, SourceTape, Steps } from './tape';

/** A place in the received stream, and the place in the source that it is compared with. */
export interface Place {
  offset: number;
  position: number;
}

/** The first wrong byte, and the two sides around it. */
export interface Scene extends Place {
  received: ReceivedTape;
  source: SourceTape;
}

/** The start of a run of received bytes whose place in the source is known. */
export interface Anchor extends Place {
  /** How many bytes of the run were compared. */
  length: number;
  /** Set if the run is another seed's. `position` then counts in that seed's data. */
  foreignSeed?: number;
}

/** Tells where the received bytes at an offset come from. */
export interface Locator {
  /** How far past the fault it is worth asking. */
  readonly range: number;
  /** How much of the source it needs to have kept. */
  readonly history: number;
  locate(scene: Scene, probe: number): Steps<Anchor | undefined>;
}

/** A match can run a few bytes further by chance, so this many at each end prove nothing. */
const CHANCE_BYTES = 4;

/** Whether the run from `start` to `end` is found nowhere else in `bytes`. */
export function isDistinctive(bytes: Buffer, start: number, end: number): boolean {
  const trim = Math.min(CHANCE_BYTES, (end - start) >> 3);
  const core = bytes.subarray(start + trim, end - trim);
  return bytes.indexOf(core) === start + trim && !bytes.includes(core, start + trim + 1);
}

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

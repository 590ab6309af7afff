import type { Buffer } from '#stream';
import { validateChoice, validateOptions } from '../options/validate';
import { invalidValue } from '../options/errors';
import { formatNumber } from '../options/show';
import { parsePositiveSize, parseSize, type Size } from '../options/size';
import { seededChoices } from '../random/choices';
import { allocate, copyOf } from '../sources/bytes';
import { type Condition, ScriptedStream } from './condition';
import { Input, notReached, type Script } from './script';

export type DamageKind = 'corrupt' | 'skipped' | 'repeated' | 'inserted' | 'truncated' | 'extra';

export interface Damage {
  kind: DamageKind;
  /** The first wrong byte. `extra` needs none. */
  offset?: Size;
  /** 1 by default. `truncated` needs none. */
  length?: Size;
}

const CALLER = 'damage()';
const STRAY_CHUNK_SIZE = 65536;

const SCRIPTS: Record<DamageKind, (input: Input, offset: number, length: number) => Script> = {
  *corrupt(input, offset, length) {
    yield* input.passUntil(offset, CALLER);
    yield* input.passUntil(offset + length, CALLER, inverted);
    yield* input.passRest();
  },
  *skipped(input, offset, length) {
    yield* input.passUntil(offset, CALLER);
    yield* input.passUntil(offset + length, CALLER, () => undefined);
    yield* input.passRest();
  },
  *repeated(input, offset, length) {
    const kept: Buffer[] = [];
    yield* input.passUntil(offset - length, CALLER);
    yield* input.passUntil(offset, CALLER, (bytes) => (kept.push(copyOf(bytes)), bytes));
    for (const bytes of kept.splice(0)) yield { send: bytes };
    yield* input.passRest();
  },
  *inserted(input, offset, length) {
    yield* input.passUntil(offset, CALLER);
    yield* sendStrayBytes(length, (yield* input.peek())?.[0]);
    yield* input.passRest();
  },
  *truncated(input, offset) {
    yield* input.passUntil(offset, CALLER);
    if (!(yield* input.peek())) throw notReached(CALLER, offset + 1, offset);
  },
  *extra(input, offset, length) {
    yield* input.passUntil(offset, CALLER);
    yield* input.passRest();
    yield* sendStrayBytes(length);
  },
};

/** Makes one fault, of a kind that `verify` reports. A stream too short for it fails. */
export function damage(fault: Damage): Condition {
  const options = validateOptions(fault, ['kind', 'offset', 'length']);
  const kind = validateChoice('kind', options.kind, Object.keys(SCRIPTS) as DamageKind[]);
  const offset = parseSize('offset', options.offset ?? (kind === 'extra' ? 0 : undefined));
  const length = parsePositiveSize('length', options.length ?? 1);
  if (kind === 'repeated' && length > offset) {
    const allowed = `at most offset, ${formatNumber(offset)}, because the stream goes back that far`;
    throw invalidValue('length', options.length ?? 1, allowed);
  }
  return new ScriptedStream(SCRIPTS[kind](new Input(), offset, length));
}

function inverted(bytes: Buffer): Buffer {
  const copy = allocate(bytes.length);
  for (let at = 0; at < bytes.length; at++) copy[at] = ~bytes[at];
  return copy;
}

/** Noise that is the same every time, and never holds the byte that was due. */
function* sendStrayBytes(length: number, byteDue = 0): Script {
  const choices = seededChoices(length);
  const noise = Uint8Array.from(
    { length: Math.min(length, STRAY_CHUNK_SIZE) },
    () => byteDue ^ choices.integer(1, 255),
  );
  for (let left = length; left > 0; left -= noise.length) {
    yield { send: noise.subarray(0, left) };
  }
}

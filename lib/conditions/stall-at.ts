import { parseSize, type Size } from '../options/size';
import { type Condition, ScriptedStream } from './condition';
import { Input, type Script } from './script';

/** Passes exactly `offset` bytes, then nothing, not even the end, until it is destroyed. */
export function stallAt(offset: Size): Condition {
  return new ScriptedStream(passThenStall(parseSize('offset', offset)));
}

function* passThenStall(end: number): Script {
  yield* new Input().passUntil(end, 'stallAt()');
  yield { waitUntil: Infinity };
}

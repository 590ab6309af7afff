// Makes a legal script of any list of steps, so that a shrinker may drop whichever it likes.
import type { Reader, Step } from '../model/script';

/** What is known of the input that the stages get, and of the first stage. */
export interface Extent {
  readonly length: number;
  readonly areValues: boolean;
  readonly isNodeWritable: boolean;
}

/**
 * Writes what the steps leave of the input, uncorks, ends and resumes. It drops what could only
 * fail by the script's own fault, such as a wait for a drain that its own cork holds up.
 */
export function complete(
  steps: readonly Step[],
  { length, areValues, isNodeWritable }: Extent,
  reader: Reader,
): Step[] {
  // In a real pipeline it is the source that gets the steps, and not the stream.
  const isDirect = isNodeWritable && reader !== 'pipeline';
  const end = isDirect ? steps.find((step) => step.do === 'end') : undefined;
  const lastSize = Math.min(end?.size ?? 0, areValues ? 1 : length, length);
  const legal: Step[] = [];
  let left = length - lastSize;
  let [isCorked, isPaused, isEnded] = [false, false, false];

  const fit = (sizes: readonly number[]): number[] => {
    const fitting: number[] = [];
    for (const size of sizes) {
      const taken = Math.min(areValues ? 1 : size, left);
      if (taken > 0 || (size === 0 && !areValues)) fitting.push(taken);
      left -= taken;
    }
    return fitting;
  };
  const close = (): void => {
    if (left > 0) legal.push({ do: 'write', sizes: areValues ? Array(left).fill(1) : [left] });
    if (isCorked) legal.push({ do: 'uncork' });
    legal.push(lastSize > 0 ? { do: 'end', size: lastSize } : { do: 'end' });
    isEnded = true;
  };

  for (const step of steps) {
    if (step.do === 'pause' || step.do === 'resume') {
      // The other readers pause and resume by themselves.
      if (reader === 'eager' && isPaused !== (step.do === 'pause')) legal.push(step);
      isPaused = reader === 'eager' && step.do === 'pause';
    } else if (step.do === 'wait') legal.push(step);
    else if (step.do === 'destroy') return [...legal, step];
    else if (isEnded) continue;
    else if (step.do === 'end') close();
    else if (step.do === 'write') {
      const sizes = typeof step.sizes === 'string' ? [] : fit(step.sizes);
      const drains = isCorked || isPaused ? undefined : step.drains;
      if (sizes.length > 0)
        legal.push({ do: 'write', sizes, gap: step.gap, drains, after: step.after, as: step.as });
    } else if (step.do === 'overwrite') {
      if (!isCorked && !isPaused) legal.push(step);
    } else if (isDirect && isCorked !== (step.do === 'cork')) {
      isCorked = !isCorked;
      legal.push(step);
    }
  }
  if (!isEnded) close();
  return isPaused ? [...legal, { do: 'resume' }] : legal;
}

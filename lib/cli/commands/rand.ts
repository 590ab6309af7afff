import { RandStream, type RandStreamMode } from '../../compat/rand-stream';
import { throttle } from '../../conditions/throttle';
import { parsePositiveSize } from '../../options/size';
import { optional, parseWholeNumber } from '../arguments';
import { keepBinaryOffTerminal, pour } from '../io/pour';

export interface RandOptions {
  seed?: string;
}

export async function rand(
  mode: string | undefined,
  rateText: string | undefined,
  options: RandOptions,
): Promise<void> {
  const rate = optional('bytes-a-second', rateText?.replace(/\/s$/i, ''), parsePositiveSize);
  const bytes = new RandStream({
    mode: mode as RandStreamMode | undefined,
    seed: optional('--seed', options.seed, parseWholeNumber),
    highWaterMark: 64 * 1024,
  });
  if (!/alpha|num/i.test(mode ?? '')) keepBinaryOffTerminal('choose the mode alpha or num');
  await pour(rate === undefined ? [bytes] : [bytes, throttle(rate)]);
}

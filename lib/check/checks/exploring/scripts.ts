// Draws the scripts of `explore`. Each has a few unusual things, and not all, so that none crowds out the others.
import type { SourceMake } from '../../../stages/source-makes';
import { fixedSizes, range, sizesFrom, tidy } from '../../inputs/cuts';
import type { Plan } from '../../model/plan';
import type { Reader, Step, Wait, Write } from '../../model/script';
import type { Dice } from './dice';
import { LONG } from './inputs';

export type Twist =
  | 'cuts'
  | 'end with chunk'
  | 'cork'
  /** One last chunk that is over the buffer's size, with the end in the same tick. */
  | 'large last chunk'
  | 'one tick'
  | 'waits'
  | 'own timer'
  | 'empty chunks'
  | 'reader'
  | 'pipeline'
  | 'pauses'
  | 'source';

export interface Setting {
  readonly length: number;
  readonly areValues: boolean;
  readonly focus: readonly number[];
  readonly readers: readonly Reader[];
}

const MAX_GROUPS = 4;
const LONG_INPUT = 2048;
const MAKES: readonly SourceMake[] = ['legacy', 'prompt'];
const GAPS: readonly (Wait | undefined)[] = [undefined, 'microtask', 'turn'];

const waitFor = (wait: Wait): Step => ({ do: 'wait', for: wait });

export function drawScript(
  dice: Dice,
  twists: readonly Twist[],
  setting: Setting,
): Pick<Plan, 'steps' | 'reader' | 'source'> {
  const has = (twist: Twist): boolean => twists.includes(twist);
  const sizes = drawSizes(dice, twists, setting);
  const lastSize = has('end with chunk') ? sizes.pop() : undefined;
  if (has('empty chunks'))
    for (let left = dice.integer(1, 3); left > 0; left--)
      sizes.splice(dice.integer(0, sizes.length), 0, 0);

  const isSplit =
    has('waits') || has('pauses') || has('own timer') || (has('cork') && dice.chance(0.5));
  const bounds = range(1, isSplit ? MAX_GROUPS - 1 : 0).map(() =>
    dice.integer(1, sizes.length || 1),
  );
  const groups = sizesFrom(tidy(bounds, sizes.length), sizes.length).map((count) =>
    sizes.splice(0, count),
  );
  const [corked, timed] = [0, 1].map(() => dice.integer(0, groups.length - 1));
  // Code that sets itself up in a later tick may act otherwise before and after that.
  const steps: Step[] = has('one tick') && dice.chance(0.3) ? [] : [waitFor('turn')];
  for (const [index, group] of groups.entries()) {
    const isCorked = has('cork') && index === corked;
    if (has('pauses')) steps.push({ do: dice.chance(0.6) ? 'pause' : 'resume' });
    if (isCorked) steps.push({ do: 'cork' });
    const { gap, drains } = drawPace(dice, twists, isCorked);
    steps.push({ do: 'write', sizes: group, gap, drains });
    if (isCorked) steps.push({ do: 'uncork' });
    if (has('waits'))
      steps.push(waitFor(dice.chance(0.03) ? 'timer' : dice.pick(['microtask', 'turn'])));
    if (has('own timer') && (index === timed || index === groups.length - 1))
      steps.push(waitFor('turn'), waitFor('own-timer'));
  }
  const isRushed = has('large last chunk') || has('one tick') || has('own timer');
  if (!isRushed && (!has('waits') || dice.chance(0.3))) steps.push(waitFor('turn'));
  steps.push({ do: 'end', size: lastSize });
  if (has('pauses') && dice.chance(0.7)) steps.push(waitFor('turn'), waitFor('turn'));

  const reader = has('pipeline')
    ? 'pipeline'
    : has('reader')
      ? dice.pick(setting.readers)
      : undefined;
  return { steps, reader, source: has('source') ? dice.pick(MAKES) : undefined };
}

function drawPace(dice: Dice, twists: readonly Twist[], isCorked: boolean): Partial<Write> {
  const isRushed = twists.includes('one tick') || twists.includes('large last chunk');
  if (isRushed || (isCorked && dice.chance(0.8))) return {};
  if (!twists.includes('waits')) return { gap: 'turn', drains: 'fully' };
  return { gap: dice.pick(GAPS), drains: dice.chance(0.5) ? 'fully' : undefined };
}

function drawSizes(dice: Dice, twists: readonly Twist[], setting: Setting): number[] {
  const { length, areValues, focus } = setting;
  if (areValues) return Array<number>(length).fill(1);
  if (length === 0) return [];
  if (!twists.includes('cuts')) return [length];
  const large =
    twists.includes('large last chunk') && LONG.bytes.findLast((size) => size <= length);
  if (large) return sizesFrom(tidy([dice.integer(0, length - large)], length), length);

  const mode = dice.integer(0, 5);
  if (mode === 0 && length > LONG_INPUT)
    return fixedSizes(dice.integer(length >> 6, length >> 1), length);
  if (mode === 0)
    return fixedSizes(dice.integer(Math.ceil(length / 48), Math.ceil(length / 8)), length);
  const near = (at: number): number => at + dice.pick([0, 0, 0, 1, 1, -1, -1, 2, -2, 3]);
  if (mode <= 2 && focus.length > 0) return sizesFrom(tidy(focus.map(near), length), length);
  const cuts = range(1, dice.pick([1, 2, 2, 3, 4, 8])).map(() => {
    const place = dice.integer(0, 9);
    if (place < 4 && focus.length > 0) return near(dice.pick(focus));
    if (place >= 8) return place === 8 ? dice.integer(1, 8) : length - dice.integer(1, 8);
    return dice.integer(1, length);
  });
  return sizesFrom(tidy(cuts, length), length);
}

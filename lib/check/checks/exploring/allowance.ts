// How many runs `explore` makes.
import { stopwatch } from '#platform/gauges';
import { now } from '#platform/timers';
import { spellOption } from '../../../options/spelling';
import type { Output } from '../../model/output';
import type { Plan } from '../../model/plan';
import { type Reader, sizesOf } from '../../model/script';
import { PAUSE_MS } from '../../running/limits';
import { costOf, PROGRAM_SLOWNESS } from '../../search/budget';
import type { Search } from '../../search/check';
import type { Subject } from '../../search/subject';

const BUDGET = {
  default: { units: 400, ms: 300, leastRuns: 12, timerWaits: 2, timerMs: 100 },
  thorough: { units: 8000, ms: 6000, leastRuns: 60, timerWaits: 8, timerMs: PAUSE_MS.ownTimer },
};
/** What the budget is divided by for code that waits for I/O or timers. */
const WAITING_SLOWNESS = 4;
const VALUES_A_UNIT = 8;
/** So many bytes of output cost as much as one more chunk of it. */
const OUTPUT_A_CHUNK = 1024;
/** A reader's timers take as long as this many runs. */
const READER_UNITS: Partial<Record<Reader, number>> = { sleepy: 60, fitful: 16, late: 8 };

/**
 * Says when to stop. The runs are counted, so that the same call makes the same ones. Only code that
 * is far slower than its kind is stopped by the clock, and the same runs come first then too.
 */
export class Allowance {
  readonly limits: (typeof BUDGET)['default'];
  readonly #elapsed = stopwatch();
  readonly #slowness: number;
  readonly #lastRun: number;
  readonly #leastRun: number;
  readonly #deadline: number;
  readonly #ms: number;
  #units: number;

  constructor(
    private readonly subject: Subject,
    private readonly search: Search,
  ) {
    const { settings, sample, facts } = subject;
    const { explore, exploreMs, thorough } = settings;
    const { runs, start = 0 } = search.progress;
    // An excerpt comes before its input, and an encoded input before its content.
    const upTo = sample.origin ? 0.9 : sample.content ? 0.4 : 1;
    const share = sample.isContent ? 0.6 : upTo;
    const isProgram = facts.stages.some(({ shape }) => shape === 'command');
    this.limits = thorough || explore ? BUDGET.thorough : BUDGET.default;
    this.#slowness = isProgram ? PROGRAM_SLOWNESS : facts.waits ? WAITING_SLOWNESS : 1;
    this.#units = explore ? Infinity : (this.limits.units * share) / this.#slowness;
    this.#ms = explore ? Infinity : this.limits.ms * share;
    this.#lastRun = explore ? Math.ceil(explore * upTo) : Infinity;
    this.#leastRun = runs + (subject.isLong ? 2 : this.limits.leastRuns / (isProgram ? 4 : 1));
    this.#deadline = start + (exploreMs ?? Infinity) * upTo;
    if (explore) search.takeTime();
  }

  /** How many more runs the caller has asked for. */
  get runsLeft(): number {
    return this.#lastRun - this.search.progress.runs;
  }

  get isLeft(): boolean {
    if (this.#lastRun < Infinity) return this.runsLeft > 0 && now() < this.#deadline;
    if (this.search.progress.runs < this.#leastRun) return true;
    if (this.#units <= 0) return false;
    if (this.#elapsed() < this.#ms) return true;
    this.search.note(
      `its runs were slow, so it made fewer. For more, give ${spellOption('explore')}`,
    );
    return false;
  }

  /** `output` is that of the plain run of its input, whose `length` is in bytes or values. */
  pay({ steps = [], reader = 'eager' }: Plan, length: number, output: Output): void {
    if (this.#units === Infinity) return;
    const sizes = sizesOf(steps);
    const waits = (READER_UNITS[reader] ?? 0) / this.#slowness;
    // A value takes about as long as a chunk, and so does each that comes out.
    const values = this.subject.writesValues ? (length + output.chunks.length) / VALUES_A_UNIT : 0;
    this.#units -=
      costOf({ sizes }, output.chunks.length + output.size / OUTPUT_A_CHUNK) + values + waits;
  }
}

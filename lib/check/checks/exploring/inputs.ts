// The changes that `explore` makes to an input.
import { Buffer } from '#stream';
import type { Choices } from '../../../random/choices';
import { range } from '../../inputs/cuts';
import { likelyRecords, MARKER, spanOf } from '../../inputs/spans';
import { stringsIn } from '../../inputs/value-edits';
import { tryEdits } from '../../measured/growth';
import type { Edit } from '../../model/edit';
import { isText } from '../../model/show-bytes';
import type { Subject } from '../../search/subject';
import { type Dice, diceOf } from './dice';

export interface Change {
  /** From the end of the input to its start, so that each offset counts in the input as given. */
  readonly edits: readonly Edit[];
  /** Offsets in the changed input near which cuts are best spent. */
  readonly focus: readonly number[];
}

export type InputSort = keyof typeof SORTS;

/** Just past the high-water marks of Node 20 and of later releases. */
export const LONG = { bytes: [16_400, 65_600], values: [20, 70, 300] };

const MARKS = [
  ...'!"#$%&\'()*+,-./:;<=>?@[\\]^_`{|}~ \t\n\r',
  '\r\n',
  '  ',
  '\ufeff',
  'é',
  '€',
  '😀',
];
/** The first lies across the end of a buffer of any even size. */
const IN_RUNS = ['€', '😀', 'é', ...MARKS];
const PADDING = ['\0', '\n', ' ', '\xff'];
const EXTREME_BYTES = [0x00, 0x7f, 0x80, 0xff];
const WORD = /[A-Za-z]+|\d{2,}/g;
const LOOKED_AT = { bytes: 4096, words: 24 };
const SHORT_LENGTHS = [16, 32, 64, 64, 128, 300];

/** What is known of where an input can be changed, and how far each list of changes has got. */
export class Changer {
  readonly dice: Dice;
  /** Offsets inside words, or for values the indexes of strings. */
  words: number[] = [];
  readonly #turns = new Map<readonly unknown[], number>();

  constructor(
    readonly subject: Subject,
    choices: Choices,
  ) {
    this.dice = diceOf(choices);
  }

  /** Each item gets its turn before any gets a second. */
  next<T>(items: readonly T[]): T {
    const turn = this.#turns.get(items) ?? 0;
    this.#turns.set(items, turn + 1);
    return items[turn % items.length];
  }

  /** Finds the words whose letters reach the output. Content is the caller's to encode, so all of it counts. */
  async findWords(): Promise<void> {
    const { subject } = this;
    const { input, values, isContent, name } = subject.sample;
    if (values) return void (this.words = [...stringsIn(values).keys()].slice(0, LOOKED_AT.words));
    if (!isText(input)) return;
    const all = [...input.toString('latin1', 0, LOOKED_AT.bytes).matchAll(WORD)];
    const stride = Math.ceil(
      all.length /
        (subject.facts.stages.some(({ shape }) => shape === 'command') ? 4 : LOOKED_AT.words),
    );
    for (const { 0: word, index } of all.filter((_, at) => at % stride === 0)) {
      const at = index + Math.ceil(word.length / 2);
      const trial = isContent || name ? undefined : await tryEdits(subject, [insert(at, MARKER)]);
      if (!trial || (!trial.trouble && trial.text.toLowerCase().includes(MARKER)))
        this.words.push(at);
    }
  }

  draw(sort: InputSort): Change {
    return SORTS[sort](this);
  }
}

function insert(at: number, text: string | Buffer): Edit & { kind: 'insert' } {
  return { kind: 'insert', at, hex: Buffer.from(text).toString('hex') };
}

/** How many copies of a unit pass one of the long lengths. */
function timesPast(changer: Changer, unitLength: number, areValues = false): number {
  const length = changer.next(areValues ? LONG.values : LONG.bytes);
  return Math.ceil(length / unitLength) + changer.dice.integer(1, 3);
}

/** All of the input, or a span that may be a record. */
function someSpan({ subject, dice }: Changer, isWhole: boolean): { at: number; length: number } {
  const { input, values } = subject.sample;
  const all = { at: 0, length: subject.length };
  if (isWhole) return all;
  if (values) return { at: dice.integer(0, values.length - 1), length: 1 };
  const growth = dice.pick(likelyRecords(input).filter((edits) => edits.length === 1));
  return spanOf(growth) ?? all;
}

const WHOLE_OR_SPAN = [true, false, false];

const SORTS = {
  given: (): Change => ({ edits: [], focus: [] }),

  repeated(changer: Changer): Change {
    const { at, length } = someSpan(changer, changer.next(WHOLE_OR_SPAN));
    const times = timesPast(changer, length, !!changer.subject.sample.values);
    return { edits: [{ kind: 'repeat', at, length, times }], focus: [at + length * times] };
  },

  numbered(changer: Changer): Change {
    const { subject, dice, words } = changer;
    const { values } = subject.sample;
    const { at, length } = someSpan(changer, false);
    const inside = words.filter((word) => word > at && word < at + length);
    const mark = values ? dice.integer(0, 1) : inside.length > 0 ? dice.pick(inside) - at : 0;
    const times = dice.chance(0.5) ? dice.integer(2, 40) : timesPast(changer, length, !!values);
    return { edits: [{ kind: 'number', at, length, times, mark }], focus: [at + length] };
  },

  padded(changer: Changer): Change {
    const { length: at } = changer.subject;
    const times = changer.dice.pick([1, 7, 512, 1024, ...LONG.bytes]);
    const byte = Buffer.from(changer.next(PADDING), 'latin1');
    return { edits: [insert(at, byte), { kind: 'repeat', at, length: 1, times }], focus: [at] };
  },

  /** Each mark goes into all words in one draw, since only some may treat it specially. */
  marked(changer: Changer): Change {
    const { subject, dice, words } = changer;
    const isInAll = changer.next(ALL_OR_ONE);
    const mark = isInAll ? changer.next(MARKS) : dice.pick(MARKS);
    const places = isInAll ? words : [dice.pick(words)];
    const { hex } = insert(0, mark);
    if (subject.sample.values)
      return { edits: places.map((at) => ({ kind: 'text', at, hex, times: 1 })), focus: [] };
    const focus = places.map((at, index) => at + ((index + 1) * hex.length) / 2);
    return { edits: places.map((at) => insert(at, mark)).reverse(), focus };
  },

  run(changer: Changer): Change {
    const at = changer.dice.pick(changer.words);
    const added = insert(at, changer.next(changer.next(WIDE_OR_ANY)));
    const length = added.hex.length / 2;
    // Across the ends of three buffers, so that a wide character cannot end just where each does.
    const times = timesPast(changer, length) * (added.hex >= 'c2' ? 3 : 1);
    if (changer.subject.sample.values)
      return { edits: [{ ...added, kind: 'text', times }], focus: [] };
    return {
      edits: [added, { kind: 'repeat', at, length, times }],
      focus: [at, at + length * times],
    };
  },

  damaged({ subject, dice }: Changer): Change {
    const { input } = subject.sample;
    const places = range(1, dice.pick([1, 1, 2, 3])).map(() => dice.integer(0, input.length - 1));
    const edits = places
      .sort((one, other) => other - one)
      .map((at): Edit => {
        const length = Math.min(dice.pick([1, 1, 2, 4, 16]), input.length - at);
        const from = dice.integer(0, input.length - 1);
        const byte = dice.chance(0.5) ? dice.pick(EXTREME_BYTES) : dice.integer(0, 255);
        const flipped = Buffer.of(input[at] ^ (1 << dice.integer(0, 7)));
        return dice.pick<Edit>([
          { kind: 'drop', at, length },
          { kind: 'repeat', at, length, times: 2 },
          insert(at, input.subarray(from, from + length)),
          insert(at, dice.pick(MARKS)),
          { ...insert(at, Buffer.of(byte)), kind: dice.pick(['insert', 'overwrite'] as const) },
          { ...insert(at, flipped), kind: 'overwrite' },
        ]);
      });
    return { edits, focus: places };
  },

  /** Few byte values make the matches and runs that a codec treats specially. */
  fewValues({ subject, dice }: Changer): Change {
    const alphabet = [
      0,
      ...range(1, dice.pick([1, 1, 2])).map(() => dice.pick([1, 2, 255, dice.integer(1, 255)])),
    ];
    const longest = dice.pick([1, 1, 1, 6, 300]);
    const bytes = Buffer.alloc(dice.integer(1, dice.pick(SHORT_LENGTHS)) * (longest > 6 ? 8 : 1));
    for (let at = 0; at < bytes.length;)
      bytes.fill(
        dice.pick(alphabet),
        at,
        (at = Math.min(at + dice.integer(1, longest), bytes.length)),
      );
    const edits: Edit[] = [{ kind: 'drop', at: 0, length: subject.length }, insert(0, bytes)];
    if (dice.chance(0.9)) return { edits, focus: [] };
    // The same bytes again, at a distance near that of a window's end.
    const distance = 2 ** dice.integer(5, 16) + dice.integer(-3, 3);
    const gap: Edit = {
      kind: 'repeat',
      at: bytes.length,
      length: 1,
      times: Math.max(distance - bytes.length, 1),
    };
    const twice = [
      insert(bytes.length, Buffer.of(dice.integer(0, 255))),
      gap,
      insert(bytes.length + gap.times, bytes),
    ];
    return { edits: [...edits, ...twice], focus: [bytes.length, distance] };
  },
};

const ALL_OR_ONE = [true, true, false];
const WIDE_OR_ANY = [IN_RUNS.slice(0, 1), IN_RUNS.slice(1)];

import { fixture, type Fixture } from '../../fixture';
import { invalidValue } from '../../options/errors';
import { type Shard, shareOf, type Span } from '../../options/share';
import { parseSize } from '../../options/size';
import { optional, parseDecimal, parseName, parseWholeNumber } from '../arguments';
import { usageError } from '../failure';
import { parseShard } from './shard';

/** The options that generate, verify and roundtrip share, as typed. */
export interface FixtureOptions {
  size?: string;
  seed?: string;
  offset?: string;
  fixture?: string;
  ratio?: string;
  pattern?: string;
  newline?: string;
  shard?: string;
}

export interface Choice {
  name: keyof typeof RECIPES;
  size?: number;
  seed?: number;
  offset?: number;
  ratio?: number;
  pattern: string;
  newline?: '\n' | '\r\n';
  /** With the range of the chosen bytes that it covers. */
  shard?: Shard & Span;
}

type Settings = Omit<Choice, 'name'>;

const RECIPES = {
  random: ({ size, seed }: Settings) => fixture.random({ size, seed }),
  compressible: ({ size, seed, ratio }: Settings) => fixture.compressible({ size, seed, ratio }),
  text: ({ size, seed, newline }: Settings) => fixture.text({ size, seed, newline }),
  utf8: ({ size, seed, newline }: Settings) => fixture.utf8({ size, seed, newline }),
  alpha: ({ size, seed }: Settings) => fixture.alpha({ size, seed }),
  digits: ({ size, seed }: Settings) => fixture.digits({ size, seed }),
  zeros: ({ size }: Settings) => fixture.zeros({ size }),
  repeat: ({ size, pattern }: Settings) => fixture.repeat(pattern, { size }),
  mt19937: ({ size, seed }: Settings) => fixture.mt19937({ size, seed }),
};
const OWNERS = { ratio: ['compressible'], pattern: ['repeat'], newline: ['text', 'utf8'] };

export function parseChoice(options: FixtureOptions): Choice {
  const names = Object.keys(RECIPES) as Choice['name'][];
  const name = parseName('--fixture', options.fixture ?? 'random', names);
  for (const [option, owners] of Object.entries(OWNERS)) {
    if (options[option as keyof typeof OWNERS] === undefined || owners.includes(name)) continue;
    throw usageError(
      `--${option} goes with --fixture ${owners.join(' or ')}, and the fixture is ${name}`,
    );
  }
  if (name === 'repeat' && !options.pattern) {
    throw usageError('--fixture repeat needs --pattern, with the text to repeat');
  }
  const size = optional('--size', options.size, parseSize);
  const offset = optional('--offset', options.offset, parseSize);
  if (!Number.isSafeInteger((offset ?? 0) + (size ?? 0))) {
    throw usageError('--offset and --size must add up to at most 2^53 - 1');
  }
  return {
    name,
    size,
    offset,
    seed: optional('--seed', options.seed, parseWholeNumber),
    ratio: optional('--ratio', options.ratio, parseDecimal),
    pattern: options.pattern ?? '',
    newline: optional('--newline', options.newline, parseNewline),
    shard: options.shard === undefined ? undefined : shardOf(options.shard, size),
  };
}

export function fixtureOf(choice: Choice): Fixture {
  const { shard } = choice;
  return shard ? wholeOf(choice).slice(shard.start, shard.end) : wholeOf(choice);
}

/** Where the chosen bytes start in the endless fixture. */
export function startOf({ offset = 0, shard }: Choice): number {
  return offset + (shard?.start ?? 0);
}

export function lengthOf({ size, shard }: Choice): number | undefined {
  return shard ? shard.end - shard.start : size;
}

/** Whether the fixture is lines of UTF-8, whose last character depends on its size. */
export function isLines(name: Choice['name']): boolean {
  return name === 'text' || name === 'utf8';
}

/** With an offset it is a range of the endless fixture, so that parts join up even for text. */
function wholeOf(choice: Choice): Fixture {
  const { name, size, offset } = choice;
  if (offset === undefined) return RECIPES[name](choice);
  const endless = RECIPES[name]({ ...choice, size: undefined });
  return endless.slice(offset, size === undefined ? undefined : offset + size);
}

export function isReadable({ name, pattern }: Choice): boolean {
  if (name === 'repeat') return !/[^\P{Cc}\t\r\n]/u.test(pattern);
  return isLines(name) || name === 'alpha' || name === 'digits';
}

function shardOf(text: string, size: number | undefined): Choice['shard'] {
  const shard = parseShard(text);
  if (size === undefined) throw usageError('--shard needs --size, the size of all shards together');
  return { ...shard, ...shareOf({ start: 0, end: size }, shard) };
}

function parseNewline(name: string, text: string): Choice['newline'] {
  if (/^(\n|\\n| *lf *)$/i.test(text)) return '\n';
  if (/^(\r\n|\\r\\n| *crlf *)$/i.test(text)) return '\r\n';
  throw invalidValue(name, text, 'lf or crlf');
}

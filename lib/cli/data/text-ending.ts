import { type Choice, fixtureOf } from './choice';

/** The most of a character that can be left when it is cut. */
const ENDING = 3;

/**
 * Text that is made at its size ends on a whole character, where the start of a longer text may
 * end inside one. Both are right. This passes the chunks on, with either ending changed into the
 * one that the chosen fixture has.
 */
export async function* withExpectedEnding(
  chunks: AsyncIterable<Buffer>,
  choice: Choice,
): AsyncGenerator<Buffer, void, void> {
  let held = Buffer.alloc(0);
  let length = 0;
  for await (const chunk of chunks) {
    const bytes = Buffer.concat([held, chunk]);
    length += chunk.length;
    held = bytes.subarray(-ENDING);
    yield bytes.subarray(0, -ENDING);
  }
  if (length !== (choice.size ?? length)) return yield held;

  const end = (choice.offset ?? 0) + length;
  const endings = [end, undefined].map((size) =>
    fixtureOf({ ...choice, size, offset: undefined })
      .slice(end - held.length, end)
      .bytes(),
  );
  const isRight = (await Promise.all(endings)).some((ending) => ending.equals(held));
  const expected = fixtureOf(choice).slice(length - held.length, length);
  yield isRight ? await expected.bytes() : held;
}

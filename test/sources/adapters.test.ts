import { Random } from '@offirmo/random';
import {
  ByteGenerator,
  fixture,
  IntegerGenerator,
  LimitedGenerator,
  StreamGenerator,
} from 'streamproof';
import t from 'tap';
import { readAll } from '../support/bytes';
import { spySource } from '../support/outcomes';

// From @offirmo/random, for seed 123.
const FIRST_16 = 'fecd4bb26d3d84b67e6d40494245b06d';
const streamed = async (source, options?) =>
  (await readAll(StreamGenerator(source, options))).toString('hex');

t.test("IntegerGenerator gives the engine's values on every replay", async (t) => {
  const engine = Random.engines.mt19937().seed(123);
  const expected = Array.from({ length: 700 }, () => engine());
  const limited = LimitedGenerator(IntegerGenerator(123), 700);
  const [first, second] = [limited(), limited()];
  t.strictSame([[...first], [...second]], [expected, expected]);
});

t.test('the composed adapters give the same bytes as blocks and as plain generators', async (t) => {
  const integers = IntegerGenerator(123);
  for (const [source, length] of [
    [LimitedGenerator(ByteGenerator(integers), 15), 15],
    [ByteGenerator(LimitedGenerator(integers, 3)), 12],
    [LimitedGenerator(LimitedGenerator(ByteGenerator(LimitedGenerator(integers, 4)), 7), '1k'), 7],
    [
      LimitedGenerator(
        ByteGenerator(() => integers()),
        9,
      ),
      9,
    ],
    [LimitedGenerator(ByteGenerator(integers), 0), 0],
  ] as const) {
    const hex = FIRST_16.slice(0, 2 * length);
    t.strictSame(
      [
        Buffer.from([...source()]).toString('hex'),
        await streamed(source),
        await streamed(source, { maxSize: 3 }),
      ],
      [hex, hex, hex],
    );
  }
  const two = LimitedGenerator(ByteGenerator(integers), 2);
  t.equal(await streamed(two, { bytes: 2 }), 'fe00cd00');
  t.equal(await streamed(ByteGenerator(two)), 'fe000000cd000000');
  t.equal(await streamed(LimitedGenerator(integers, 4), { bytes: 4 }), FIRST_16);
  await t.rejects(streamed(integers), { code: 'ERR_INVALID_SOURCE_VALUE' });
  t.equal(
    String(fixture.from(two)),
    'fixture.from(LimitedGenerator(ByteGenerator(IntegerGenerator(123)), 2))',
  );
});

t.test(
  'an adapter takes no more than it needs, passes on options and closes its source',
  async (t) => {
    const { source, calls } = spySource();
    t.strictSame([...LimitedGenerator(source, 3)()], [0, 1, 2]);
    t.strictSame(calls, { opened: 1, returned: 1, taken: 3 });
    t.equal(
      await streamed(
        LimitedGenerator(
          ByteGenerator(({ word }) => [word]),
          9,
        ),
        { word: 1 },
      ),
      '01000000',
    );
  },
);

t.test('bad input is refused', async (t) => {
  t.throws(() => [...ByteGenerator(() => [1, 0.5])()], /gave 0.5 at index 1/);
  t.throws(() => [...LimitedGenerator(async function* () {}, 1)()], /must be synchronous/);
  t.throws(() => ByteGenerator(IntegerGenerator()()), /integerSource must be a function/);
  t.throws(() => LimitedGenerator(IntegerGenerator()), /count must be a size/);
  t.throws(() => IntegerGenerator(1.5), /seed must be an integer/);
});

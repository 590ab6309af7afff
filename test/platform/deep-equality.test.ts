import { runInNewContext } from 'node:vm';
import t from 'tap';
import * as browser from '../../dist/platform/browser/values';
import * as node from '../../dist/platform/node/values';

const cycle = (value) => {
  const object = { value, self: {} };
  return Object.assign(object, { self: object });
};
class Row {
  a = 1;
}

const MAKERS = [
  () => NaN,
  () => 0,
  () => -0,
  () => null,
  () => '0',
  () => ({}),
  () => [],
  () => Array(1),
  () => ({ a: 1 }),
  () => ({ a: undefined }),
  () => ({ b: undefined }),
  () => ({ a: { b: [1] } }),
  () => ({ a: { b: [2] } }),
  () => new Row(),
  () =>
    new (class Row {
      a = 2;
    })(),
  () =>
    new (class Record {
      a = 2;
    })(),
  () => Buffer.of(1),
  () => Buffer.of(2),
  () => Buffer.of(1, 2),
  () => Uint16Array.of(1),
  () => Uint16Array.of(2),
  () => Uint8Array.of(1).buffer,
  () => Uint8Array.of(2).buffer,
  () => new Date(1),
  () => new Date(2),
  () => new Map([[1, 2]]),
  () => new Map([[1, 3]]),
  () => new URL('http://localhost/a'),
  () => new URL('http://localhost/b'),
  () => cycle(1),
  () => cycle(2),
];

for (const [platform, { isDeepEqual, renderValue }] of Object.entries({ node, browser })) {
  t.test(`on ${platform}, each value equals its twin and nothing else`, async (t) => {
    for (const make of MAKERS) {
      t.strictSame(
        MAKERS.filter((other) => isDeepEqual(make(), other())),
        [make],
        renderValue(make()),
      );
    }
  });

  t.test(`on ${platform}, the realm and a missing prototype make no difference`, async (t) => {
    const code = '({ a: [new Date(1), Uint8Array.of(1)], b: Object.create(null) })';
    t.ok(isDeepEqual(runInNewContext(code), { a: [new Date(1), Buffer.of(1)], b: {} }));
  });
}

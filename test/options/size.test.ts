import t from 'tap';
import { parsePositiveSize, parseSize, sizeLiteral } from '../../dist/options/size';

t.test('reads sizes as people type them', async (t) => {
  for (const [size, bytes] of [
    [1024, 1024],
    [0, 0],
    ['1024', 1024],
    ['64KiB', 65536],
    [' 64 kib\n', 65536],
    ['64k', 65536],
    ['64Ki', 65536],
    ['64kB', 64000],
    ['1.1kb', 1100],
    ['1.1KiB', 1126],
    ['.5m', 524288],
    ['1.5 GB', 1500000000],
    ['10m', 10485760],
    ['2T', 2199023255552],
    ['3tb', 3000000000000],
    ['1_000_000', 1000000],
    ['1 000\u00a0000', 1000000],
    ['12 B', 12],
    ['12 bytes', 12],
    ['9007199254740991', 9007199254740991],
  ]) {
    t.equal(parseSize('size', size), bytes, JSON.stringify(size));
  }
});

t.test('refuses the rest, naming the argument and the value', async (t) => {
  for (const size of ['', 'KiB', '-1', '1.5', '0.0001k', '1 2', '1e3', '5 parsecs', '8192TiB']) {
    t.throws(() => parseSize('size', size), {
      code: 'ERR_INVALID_ARG_VALUE',
      message: new RegExp(`^size must be .*; got '${size}'$`),
    });
  }
  for (const size of [-1, 1.5, NaN, Infinity, 2 ** 53]) {
    t.throws(() => parseSize('end', size), { code: 'ERR_INVALID_ARG_VALUE', message: /^end / });
  }
  for (const size of [null, undefined, 5n, {}, []]) {
    t.throws(() => parseSize('size', size), { code: 'ERR_INVALID_ARG_TYPE' });
  }
  t.throws(() => parseSize('size', '1,5 GB'), { message: /comma, which is ambiguous/ });
  t.throws(() => parsePositiveSize('maxSize', '0k'), { message: /at least 1 byte/ });
});

t.test('writes a size back as source', async (t) => {
  t.same([0, 1000, 2048, 3 * 2 ** 30].map(sizeLiteral), ['0', '1000', "'2KiB'", "'3GiB'"]);
});

import t from 'tap';
import { findOnlyMatch } from '../../dist/mismatch/search';
import { noise } from '../support/bytes';

/** The same search, by trying every place. */
function byBruteForce(bytes, needle) {
  const lengths = [...bytes.keys()].map((at) => {
    let length = 0;
    while (length < needle.length && bytes[at + length] === needle[length]) length++;
    return length;
  });
  const length = Math.max(...lengths);
  const at = lengths.indexOf(length);
  return length >= 32 && at === lengths.lastIndexOf(length) ? { at, length } : undefined;
}

t.test('finds what trying every place finds, in data that is nearly all alike', async (t) => {
  const [found, expected] = [[], []];
  for (let seed = 0; seed < 150; seed++) {
    const sparse = Buffer.from(noise(500, seed).map((byte) => (byte < 3 + (seed % 9) ? 1 : 0)));
    const bytes = sparse.subarray(0, 300);
    const needle = sparse.subarray(3 * seed, 3 * seed + 40 + (seed % 50));
    found.push(findOnlyMatch(bytes, needle));
    expected.push(byBruteForce(bytes, needle));
  }
  t.strictSame(found, expected);
  t.ok(expected.includes(undefined) && expected.some(Boolean));
});

t.test('looks at each byte of regular data only a few times', async (t) => {
  const needle = Buffer.alloc(400).fill(1, 300, 301);
  let looks = 0;
  const counted = new Proxy(needle, {
    get(target, key) {
      looks++;
      const value = target[key];
      return typeof value === 'function' ? value.bind(target) : value;
    },
  });
  t.equal(findOnlyMatch(Buffer.alloc(5000), counted), undefined);
  t.ok(looks < 8 * 5400, `${looks} looks`);
});

import t from 'tap';
import { decryptBlocks, openKeystream } from '../../dist/platform/browser/aes';
import { noise } from '../support/bytes';

const key = Buffer.from('streamproof:v1.0');
const counter = Buffer.from('000000000000000700000000ffffffff', 'hex');
const expected = noise(100, 7, 16 * (2 ** 32 - 1));

t.test("the browser's AES gives OpenSSL's bytes, across a 32-bit carry", async (t) => {
  const next = openKeystream(key, counter);
  t.strictSame(Buffer.concat([next(5), next(27), next(1), next(67)]), expected);
  t.strictSame(Buffer.from(decryptBlocks(key, expected.subarray(0, 16))), counter);
});

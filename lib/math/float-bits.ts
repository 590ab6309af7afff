const bits = new DataView(new ArrayBuffer(8));

/** The sign, the exponent and the first 20 bits of the fraction. */
export function highWord(x: number): number {
  bits.setFloat64(0, x);
  return bits.getInt32(0);
}

/** The power of two at or just below the size of a normal number. */
export function exponentOf(x: number): number {
  return ((highWord(x) >> 20) & 0x7ff) - 1023;
}

/** x times 2 to the `power`, exactly, where both x and the result are normal numbers. */
export function scaled(x: number, power: number): number {
  bits.setInt32(0, highWord(x) + (power << 20));
  return bits.getFloat64(0);
}

// The headers Range and Content-Range: RFC 9110, section 14. Theirs include the last byte.
import type { ByteRange } from '../ports/store';

/** A request for more is ignored, as the RFC allows. */
const MAX_RANGES = 100;

/**
 * The parts of `size` bytes that a Range header asks for: none if it cannot be satisfied, and
 * undefined if it is to be ignored.
 */
export function parseRange(header: string, size: number): ByteRange[] | undefined {
  const [, list = ''] = /^bytes=(.*)$/i.exec(header) ?? [];
  const specs = list.split(/\s*,\s*/).filter(Boolean);
  if (specs.length === 0 || specs.length > MAX_RANGES) return undefined;

  const ranges: ByteRange[] = [];
  for (const spec of specs) {
    const [, first, last] = /^(\d*)-(\d*)$/.exec(spec.trim()) ?? [];
    if ((!first && !last) || (first && last && BigInt(last) < BigInt(first))) return undefined;
    // The end of nothing can be asked for, but no Content-Range can name it.
    if (!first && size === 0 && Number(last) > 0) return undefined;
    const start = first ? Number(first) : Math.max(size - Number(last), 0);
    const end = first && last ? Math.min(Number(last) + 1, size) : size;
    if (start < end) ranges.push({ start, end });
  }
  return ranges;
}

/** Undefined unless it names a part. `size` is undefined for `*`. */
export function parseContentRange(header: string): (ByteRange & { size?: number }) | undefined {
  const [, first, last, size] = /^bytes (\d+)-(\d+)\/(\d+|\*)$/i.exec(header) ?? [];
  const [start, end] = [Number(first), Number(last) + 1];
  return start < end ? { start, end, size: size === '*' ? undefined : Number(size) } : undefined;
}

export function formatRange({ start, end }: ByteRange): string {
  return `bytes=${start}-${end === Infinity ? '' : end - 1}`;
}

/** Without a range, it is the header of a 416. */
export function formatContentRange(range: ByteRange | undefined, size: number): string {
  return `bytes ${range ? `${range.start}-${range.end - 1}` : '*'}/${size}`;
}

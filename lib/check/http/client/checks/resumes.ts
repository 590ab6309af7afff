// The client succeeds after two cuts, and asks only for what it lacks.
import { startOf } from '../fault';
import { planOf } from '../scenario';
import type { Exchange } from '../server';
import { clientCheck } from '../subject';

/** What each answer holds before its cut. */
const PIECE = 2 ** 20;
/** A client may drop what is in its buffers at a cut, and then lacks that too. */
export const MAY_DROP = PIECE / 2;

export const resumes = clientCheck({
  name: 'resumes',
  when: 'claim',
  lateness: 1,

  plans: ({ settings }) =>
    (['fin', 'drop'] as const).flatMap((by) =>
      (settings.thorough ? ([false, 'chunked'] as const) : [false as const]).map((framing) =>
        planOf(3 * PIECE, [by, 'twice', framing], { count: PIECE }),
      ),
    ),

  async script(visit, { sizes: [size] }) {
    const { finding, exchanges } = await visit.download(size);
    if (finding) return finding;
    const bytes = Math.max(
      0,
      ...exchanges.map((one, at) => askedAgain(one, exchanges.slice(0, at))),
    );
    return bytes > 0 ? { kind: 'conduct', code: 'client-asks-again', bytes, exchanges } : undefined;
  },
});

/** The bytes of a request that the client has for sure, or 0 if it may lack them all. */
function askedAgain(exchange: Exchange, earlier: readonly Exchange[]): number {
  const { request, part, delivered } = exchange;
  if (request.method !== 'GET' || !part) return 0;
  const start = startOf(exchange);
  if (start < delivered) return Math.min(delivered, part.end) - start;
  const overlaps = earlier.map(({ part: sent, cutAfter }) =>
    sent && cutAfter ? Math.min(sent.start + cutAfter, part.end) - Math.max(sent.start, start) : 0,
  );
  const most = Math.max(0, ...overlaps);
  return most > MAY_DROP ? most : 0;
}

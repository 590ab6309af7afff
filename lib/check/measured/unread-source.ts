// Leaves a source unread after its first chunk, and sees whether it pushes all that it has.
import { noVerdict, passWithNote, type Verdict } from '../model/finding';
import { type Output, sizeOf } from '../model/output';
import { streamOf } from '../script/describe-stages';
import { FLOOD_MS } from '../running/limits';
import type { Observer } from '../running/stage-run';
import { type Fill, fillOf } from '../running/stage-state';
import type { Subject } from '../search/subject';
import { GROWTHS } from './buffers';

/** Less than either may be one page or one read, which a source cannot give in parts. */
const MUCH = { chunks: 100, bytes: 256 * 1024 };
export const NEARLY_ALL = 0.9;

export async function leaveUnread(subject: Subject): Promise<Verdict> {
  const { chunks, size } = subject.facts.plain as Output;
  if (chunks.length < (size >= MUCH.bytes ? GROWTHS : MUCH.chunks)) {
    return passWithNote(
      'the source has too few chunks to show whether it would wait for its reader',
    );
  }
  const run = await subject.session.newRun();
  const sent = { chunks: 0, size: 0 };
  let isAllSent = false;
  let pile: Fill | undefined;
  // A source may also write into a stream of its own, whose other side it gives.
  const fills = (): (Fill | undefined)[] =>
    (['readable', 'writable'] as const).map((side) => fillOf(streamOf(run, 0, 'readable'), side));
  const observer: Observer = {
    stopsSpins: true,
    bodies: 'flowing',
    progress: () => `${sent.chunks} ${JSON.stringify(fills())}`,
    data(chunk) {
      run.output.pause();
      sent.size += sizeOf(chunk);
      isAllSent = ++sent.chunks >= NEARLY_ALL * chunks.length;
    },
  };
  const trouble = await run.start(observer, async () => {
    run.output.resume();
    await run.rest(FLOOD_MS.refusedIfSlow + subject.facts.probeMs / 4);
    const held = (fill: Fill): number =>
      fills().reduce(
        (sum, one) => sum + (one?.length ?? 0),
        fill.countsChunks ? sent.chunks : sent.size,
      );
    pile = fills().find((fill) => {
      if (!fill || fill.length <= (fill.countsChunks ? 4 : 2) * fill.mark) return false;
      return held(fill) >= NEARLY_ALL * (fill.countsChunks ? chunks.length : size);
    });
    run.finish();
  });
  if (pile || isAllSent) return { kind: 'conduct', code: 'source-pile-up', buffer: pile };
  if (trouble) return trouble.code === 'spin' ? trouble : noVerdict('', trouble);
  if (fills().some(Boolean)) return undefined;
  return passWithNote('the source shows no buffer, so what it reads ahead could not be seen');
}

import { HTTP_MS } from '../../../running/limits';
import { downloadCheck, UNWATCHED } from '../subject';
import { planOf } from '../traits';

const MIB = 2 ** 20;
/** Far more than the system buffers for a client that has stopped. A proxy has two connections. */
const SIZE = { direct: 32 * MIB, proxied: 64 * MIB };

export const backpressure = downloadCheck({
  name: 'backpressure',
  when: 'default',

  plans({ form, encodings, isWatched }, { note }) {
    if (!isWatched) note(`${UNWATCHED} seen: only the queue of its socket was measured`);
    const size = form === 'url' ? SIZE.proxied : SIZE.direct;
    const plain = planOf(size);
    return encodings.has('gzip') ? [plain, planOf(size, ['gzip'])] : [plain];
  },

  async script(visit, plan) {
    const { run, data } = visit;
    const download = await visit.begin(plan);
    const { connection, peer } = download.exchange;
    // What is read in a way that cannot be seen shows in the queue of the socket. A reading before
    // the last may be one that keeps nothing, as for an ETag.
    const isDrained = (): boolean =>
      Math.max(peer?.socket.bytesWritten ?? 0, data.readings.at(-1)?.given ?? 0) >= data.size;
    connection.pause();
    await visit.stalled(download, HTTP_MS.level);
    await run.idle({ waitsForTimers: true });
    if (isDrained()) await run.fail({ code: 'download-drains', size: data.size });
    // A route that has refused or broken the download has shown nothing.
    if (peer?.response?.statusCode !== 200 || peer.socket.destroyed) {
      connection.resume();
      await visit.expectAll(download);
    }
    run.cutsShort();
  },
});

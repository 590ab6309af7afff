// A reset throws away what the system has not yet delivered, and one that comes right behind data
// can look like a clean close to Node. So a reset waits for the bytes before it to be read.
import { readFile } from 'node:fs/promises';
import type { Socket } from 'node:net';
import { after, now } from '#platform/timers';

const LOOK_MS = 5;
/** Where the system does not tell what is unread, this is all the time that a reader gets. */
const QUIET_LOOKS = 4;
/** How long to wait for a reader that takes nothing. */
const PATIENCE_MS = 1000;

/** Resolves once the other side has read all that `backlog()` counts and all that was sent. */
export async function handover(socket: Socket, backlog: () => number): Promise<void> {
  let last = { left: NaN, at: now() };
  for (let quietLooks = 0; quietLooks < QUIET_LOOKS && !socket.destroyed;) {
    await new Promise<void>((resolve) => after(LOOK_MS, resolve));
    const left = backlog() + (await unreadBytes(socket));
    quietLooks = left === 0 ? quietLooks + 1 : 0;
    if (left !== last.left) last = { left, at: now() };
    else if (now() - last.at > PATIENCE_MS) return;
  }
}

/** What Linux lists as queued to be sent at this end, and to be read at the other. */
async function unreadBytes({ localPort = 0, remotePort = 0 }: Socket): Promise<number> {
  const read = (name: string): Promise<string> =>
    readFile(`/proc/net/${name}`, 'latin1').catch(() => '');
  const table = process.platform === 'linux' ? (await read('tcp')) + (await read('tcp6')) : '';
  const queuesOf = (...ports: number[]): number[] => {
    const [from, to] = ports.map((port) => port.toString(16).padStart(4, '0'));
    const row = new RegExp(`:${from} \\w+:${to} \\w\\w (\\w+):(\\w+)`, 'i').exec(table);
    return row ? row.slice(1).map((hex) => parseInt(hex, 16)) : [0, 0];
  };
  return queuesOf(localPort, remotePort)[0] + queuesOf(remotePort, localPort)[1];
}

// What each of Node's native handles says of itself. One that says nothing counts as closed.
import { clearTimeout } from 'node:timers';
import type { OpenResource, ResourceKind } from '../../sandbox-types';
import { isPendingTimer, timerSettings, wrapperOf } from '../internals';
import { pathOf } from './open-files';

interface Handle {
  fd?: number;
  close?(): unknown;
}

/** The socket, server, child process, watcher or zlib stream that a handle works for. */
interface Wrapper {
  _handle?: unknown;
  remoteAddress?: string;
  remotePort?: number;
  spawnargs?: string[];
  address?(): string | { port?: number } | null;
  destroy?(): unknown;
  kill?(signal: string): unknown;
  close?(): unknown;
}

type Details = Pick<OpenResource, 'what' | 'remotePort'>;

export interface HandleType {
  kind: ResourceKind;
  /** Undefined if it is closed. */
  inspect(handle: never, wrapper: Wrapper): Details | undefined;
  close(handle: never, wrapper: Wrapper): unknown;
}

const hasFd = ({ fd = -1 }: Handle): boolean => fd >= 0;

const SOCKET: HandleType = {
  kind: 'socket',
  inspect(handle: Handle, { remoteAddress, remotePort }) {
    if (!hasFd(handle)) return undefined;
    return remoteAddress ? { what: `to ${remoteAddress}:${remotePort}`, remotePort } : {};
  },
  close: (_, socket) => (socket.destroy ? socket.destroy() : socket.close?.()),
};

const SERVER: HandleType = {
  kind: 'server',
  inspect(handle: Handle, server) {
    if (!hasFd(handle)) return undefined;
    const address = server.address?.();
    return { what: typeof address === 'string' ? address : `on port ${address?.port}` };
  },
  close: (_, server) => server.close?.(),
};

export const TIMER: HandleType = {
  kind: 'repeating timer',
  inspect: (timer: NodeJS.Timeout) =>
    isPendingTimer(timer) ? { what: `every ${timerSettings(timer).delay} ms` } : undefined,
  close: (timer: NodeJS.Timeout) => clearTimeout(timer),
};

/** By the names that async hooks give them. */
export const HANDLE_TYPES: Partial<Record<string, HandleType>> = {
  TCPWRAP: SOCKET,
  PIPEWRAP: SOCKET,
  UDPWRAP: SOCKET,
  TCPSERVERWRAP: SERVER,
  PIPESERVERWRAP: SERVER,
  FILEHANDLE: {
    kind: 'file',
    inspect: (handle: Required<Handle>) =>
      hasFd(handle) ? { what: pathOf(handle.fd) } : undefined,
    close: (handle: Handle) => handle.close?.(),
  },
  PROCESSWRAP: {
    kind: 'child process',
    inspect: (_, child) => (child._handle ? { what: child.spawnargs?.join(' ') } : undefined),
    close: (_, child) => child.kill?.('SIGKILL'),
  },
  ZLIB: {
    kind: 'zlib stream',
    inspect: (_, stream) => (stream._handle ? { what: stream.constructor.name } : undefined),
    close: (_, stream) => stream.destroy?.(),
  },
  FSEVENTWRAP: {
    kind: 'watcher',
    inspect: (_, watcher) => (watcher._handle ? {} : undefined),
    close: (_, watcher) => watcher.close?.(),
  },
};

export function inspectHandle(type: HandleType, handle: object): Details | undefined {
  return type.inspect(handle as never, wrapperOf(handle));
}

export async function closeHandle(type: HandleType, handle: object): Promise<void> {
  try {
    await type.close(handle as never, wrapperOf(handle));
  } catch {
    // It has been reported as left open, and nothing more can be done.
  }
}

import { createServer } from 'node:net';
import { invalidType } from '../options/errors';
import { validateBoolean, validateOptions } from '../options/validate';
import type { Stage } from '../ports/stage';
import { Connection, type ProxyConnection } from './connection';
import { dial } from './dial';
import { listenOnLoopback } from './listen';
import { parseUrl } from './url';

const DEFAULT_PORTS: Record<string, number> = {
  'http:': 80,
  'ws:': 80,
  'https:': 443,
  'wss:': 443,
};
const URLS = "a URL such as 'http://127.0.0.1:3000', or with a port, as in 'tcp://127.0.0.1:6379'";
const SOCKETS = { allowHalfOpen: true, noDelay: true };

/** Gives new stages for the connection `index`, counted from 0, or nothing to leave it alone. */
export type StagesFor = (index: number) => Stage | readonly Stage[] | undefined | null | false;

export interface ProxyOptions {
  /** For the bytes from the client to the server. */
  up?: StagesFor;
  /** For the bytes from the server to the client. */
  down?: StagesFor;
  /**
   * Resets at once, as a real network does. By default a reset waits until the bytes before it have
   * been read, which is exact, but gives the receiver time to finish its work on them.
   */
  abrupt?: boolean;
}

export interface TestProxy {
  /** The URL that was given, with the proxy's host and port. */
  url: string;
  /** In the order of their arrival. */
  connections: ProxyConnection[];
  /** Stops listening and ends every connection. */
  close(this: void): Promise<void>;
}

/**
 * Starts a TCP proxy on loopback in front of `url`. A stage that fails resets the connection, and
 * one that ends early closes it cleanly.
 */
export async function proxy(url: string | URL, options?: ProxyOptions): Promise<TestProxy> {
  const target = parseUrl('url', url, URLS, (parsed) => portOf(parsed) > 0);
  const { abrupt = false, ...rules } = validateOptions(options, ['up', 'down', 'abrupt']);
  validateBoolean('abrupt', abrupt);
  for (const [name, rule] of Object.entries(rules)) {
    if (rule === undefined || typeof rule === 'function') continue;
    throw invalidType(name, rule, "a function that makes new stages, as in () => failAt('1MiB')");
  }
  const address = { host: target.hostname.replace(/^\[|\]$/g, ''), port: portOf(target) };
  const connections: ProxyConnection[] = [];
  const live = new Set<Connection>();

  const server = createServer(SOCKETS, (client) => {
    const upstream = dial({ ...address, ...SOCKETS }, () => client.writableLength > 0);
    const connection = new Connection(client, upstream, abrupt);
    const index = connections.push(connection.record) - 1;
    live.add(connection);
    void connection.gone.then(() => live.delete(connection));
    try {
      connection.start((direction) => [rules[direction]?.(index) || []].flat());
    } catch (error) {
      // No call of the user's is waiting to be told, and the reset alone would mislead.
      process.emitWarning(`proxy() reset connection ${index}: ${String(error)}`);
    }
  });
  const listening = await listenOnLoopback(server);

  async function close(): Promise<void> {
    for (const connection of live) connection.destroy();
    await Promise.all([listening.close(), ...[...live].map(({ gone }) => gone)]);
  }
  return { url: withHost(url, listening.host), connections, close };
}

function portOf({ port, protocol }: URL): number {
  return port ? Number(port) : DEFAULT_PORTS[protocol];
}

/** It adds no slash at the end, so that paths are joined to it as they were to the original. */
function withHost(url: string | URL, host: string): string {
  const moved = Object.assign(new URL(url), { host }).href;
  return String(url).endsWith('/') ? moved : moved.replace(/\/$/, '');
}

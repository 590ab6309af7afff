const SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;
/** How long tidying up may take. A call that the system blocks cannot be aborted. */
const TIDY_MS = 3000;

/**
 * Runs work that has something to tidy up. An interrupt aborts the signal, and once the work has
 * settled the process dies of that interrupt, so that a calling shell stops too.
 */
export async function interruptible<T>(work: (signal: AbortSignal) => Promise<T>): Promise<T> {
  const controller = new AbortController();
  let received: NodeJS.Signals | undefined;
  const leave = (): void => {
    for (const name of SIGNALS) process.off(name, onSignal);
    if (received) process.removeAllListeners(received).kill(process.pid, received);
  };
  const onSignal = (name: NodeJS.Signals): void => {
    received ??= name;
    setTimeout(leave, TIDY_MS);
    controller.abort();
  };
  for (const name of SIGNALS) process.on(name, onSignal);
  try {
    return await work(controller.signal);
  } finally {
    leave();
  }
}

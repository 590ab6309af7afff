import type { Sandbox, Sandboxes } from '../sandbox-types';

export type * from '../sandbox-types';

type EscapeEvent = Event & { error?: unknown; reason?: unknown };

const ESCAPES = ['error', 'unhandledrejection'];

/** A browser tells nothing of what code waits for or opens. */
const SANDBOX: Sandbox = {
  run: (work) => work(),
  aside: (work) => work(),
  noteWake() {},
  abandon() {},
  afterNextTimer: () => () => {},
  pending: () => undefined,
  trackResources() {},
  openResources: () => undefined,
  closeResources() {},
};

export function hasPendingTurn(): boolean {
  return true;
}

/** A browser does not tell whose error it is, so the newest sandbox gets each one. */
export function openSandboxes(): Sandboxes {
  const page = globalThis as Partial<EventTarget>;
  let report: ((error: unknown) => void) | undefined;

  const catchEscape = (event: EscapeEvent): void => {
    // A failed image or script sends `error` too, but not to the page itself.
    if (!report || event.target !== page) return;
    event.preventDefault();
    event.stopImmediatePropagation();
    report(event.type === 'error' ? event.error : event.reason);
  };
  // Capturing, to come before a test runner's listeners.
  for (const name of ESCAPES) page.addEventListener?.(name, catchEscape, { capture: true });

  return {
    create(onEscape) {
      report = onEscape;
      return SANDBOX;
    },
    hasWorkDue: () => false,
    close() {
      for (const name of ESCAPES) page.removeEventListener?.(name, catchEscape, { capture: true });
    },
  };
}

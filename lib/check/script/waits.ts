// The waits of a script: how each is made, and how it is printed.
import type { Code } from '../lines/module';
import type { Wait } from '../model/script';
import { LATE_MS, PAUSE_MS } from '../running/limits';
import type { Run } from '../running/run';

interface Entry {
  play(run: Run): Promise<void>;
  /** An expression to await. */
  readonly code: string;
  /** Declares what `code` calls. */
  readonly helper?: Code;
}

const timer = (ms: number): Entry => ({ play: (run) => run.sleep(ms), code: `setTimeout(${ms})` });

export const WAITS: Record<Wait, Entry> = {
  microtask: { play: () => Promise.resolve(), code: 'null' },
  turn: { play: (run) => run.sleep(0), code: 'setImmediate()' },
  timer: timer(PAUSE_MS.timer),
  settle: timer(PAUSE_MS.beforeDestroy),
  idle: timer(PAUSE_MS.idle),
  'wind-down': { play: (run) => run.windDown(), code: `setTimeout(${LATE_MS.timer})` },
  'own-timer': {
    play(run) {
      if (!run.sandbox.pending(PAUSE_MS.ownTimer)?.timer) return run.sleep(0);
      return run.during(
        run.wait((wake) => {
          run.sandbox.afterNextTimer(wake);
          // The timer may be cleared meanwhile.
          run.later(PAUSE_MS.ownTimer, wake);
        }),
      );
    },
    code: 'ownTimer()',
    helper: [
      "// Resolves just after the stream's next timer has fired.",
      'const timers = new Set();',
      'let onTimer;',
      "createHook({ init: (id, type) => type === 'Timeout' && timers.add(id), after: (id) => timers.has(id) && onTimer?.() }).enable();",
      `const ownTimer = () => new Promise((go) => ((onTimer = go), setTimeout(${PAUSE_MS.ownTimer})));`,
    ],
  },
};

// `process._fatalException` is private: Node calls it with each uncaught error.
import { realProcess } from './runtime';

const hooks = realProcess as { emit: unknown; _fatalException?: unknown };
const handleAtLoad = hooks._fatalException;

/**
 * Has Node recover as from an uncaught error, and tells no listener. Nothing else closes the async
 * scopes that interrupted code left open, over which Node would abort.
 */
export function recoverFrom(error: unknown): void {
  if (typeof handleAtLoad !== 'function') return;
  const emit = Object.getOwnPropertyDescriptor(hooks, 'emit');
  Reflect.defineProperty(hooks, 'emit', { value: () => true, configurable: true, writable: true });
  try {
    handleAtLoad.call(hooks, error, false);
  } finally {
    if (emit) Reflect.defineProperty(hooks, 'emit', emit);
    else Reflect.deleteProperty(hooks, 'emit');
  }
}

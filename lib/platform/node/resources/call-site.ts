// Where code under test made a call.
import { dirname, join, sep } from 'node:path';
import { runInThisContext } from 'node:vm';

const LIBRARY = join(dirname(__filename), '..', '..', '..') + sep;
const MOST_FRAMES = 24;
/** Jest gives each test an `Error` of its own. */
const ERRORS = new Set([Error, runInThisContext('Error') as ErrorConstructor]);

/** The calls that are under way, innermost first. */
export function currentCalls(): NodeJS.CallSite[] {
  const restores = [...ERRORS].map((Type) => {
    const { stackTraceLimit } = Type;
    const prepare: unknown = Reflect.get(Type, 'prepareStackTrace');
    Reflect.set(Type, 'stackTraceLimit', MOST_FRAMES);
    Reflect.set(Type, 'prepareStackTrace', (_: Error, calls: unknown) => calls);
    return (): void => {
      Reflect.set(Type, 'stackTraceLimit', stackTraceLimit);
      Reflect.set(Type, 'prepareStackTrace', prepare);
    };
  });
  const calls: unknown = new Error().stack;
  for (const restore of restores) restore();
  return Array.isArray(calls) ? (calls as NodeJS.CallSite[]) : [];
}

/** The file, line and column of the innermost call that is neither Node's nor this library's. */
export function callSite(calls = currentCalls()): string | undefined {
  for (const call of calls) {
    const file = call.getFileName();
    if (!file || file.startsWith('node:') || file.startsWith(LIBRARY)) continue;
    return `${file}:${call.getLineNumber()}:${call.getColumnNumber()}`;
  }
  return undefined;
}

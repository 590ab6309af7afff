// Loads the module that `check` is given, and keeps it from spoiling the output or the exit code.
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isAsyncFunction, isGeneratorFunction } from 'node:util/types';
import type { MakeStages, Stage } from '../index';
import { hasMethod } from '../options/validate';
import { quote, show } from '../options/show';
import { attempt, describeError, EXIT, usageError } from './failure';
import { complain, print } from './io/output';

type Exports = { default?: unknown } | null | undefined;

export async function loadStages(file: string): Promise<MakeStages> {
  const exported = await defaultExportOf(file);
  if (typeof exported !== 'function') {
    throw usageError(
      `the default export of ${quote(file)} must be a function that makes the stages anew,` +
        ` as in "export default () => zlib.createGzip()"; got ${show(exported)}`,
    );
  }
  // A stream class, or a generator function that is itself the stage, leaves no doubt.
  if (hasMethod(exported.prototype, 'pipe')) {
    return () => new (exported as new () => Stage)();
  }
  const stage = exported as Stage;
  if (isAsyncFunction(exported) && isGeneratorFunction(exported)) return () => stage;
  return exported as MakeStages;
}

/** While `work` runs, the module's logging goes to standard error, and an early exit is no pass. */
export async function hostingModule<T>(
  file: string,
  { json }: { json?: boolean },
  result: object,
  work: () => Promise<T>,
): Promise<T> {
  const onExit = (): void => {
    const error = `${quote(file)} crashed, ended the process, or never finished loading`;
    complain('error', error);
    if (json) print(`${JSON.stringify({ ...result, error })}\n`);
    process.exitCode = EXIT.error;
  };
  Object.defineProperty(process, 'stdout', { get: () => process.stderr });
  process.on('exit', onExit);
  return work().finally(() => process.off('exit', onExit));
}

async function defaultExportOf(file: string): Promise<unknown> {
  const path = await attempt(`load ${quote(file)}`, () => locate(resolve(file)));
  try {
    const { default: exported } = (await import(pathToFileURL(path).href)) as { default?: unknown };
    // A compiler turns `export default` into `exports.default`.
    return typeof exported === 'object' ? ((exported as Exports)?.default ?? exported) : exported;
  } catch (error) {
    throw usageError(`cannot load ${quote(file)}: ${describeError(error)}`);
  }
}

/** As `node file` does, it finds `file.js` and a folder's main module. */
async function locate(path: string): Promise<string> {
  try {
    return require.resolve(path);
  } catch {
    await stat(path);
    return path;
  }
}

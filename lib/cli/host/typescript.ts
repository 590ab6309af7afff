// Loads TypeScript with a loader that the user's project has installed, or else with the runtime.
import { createRequire, register } from 'node:module';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { isNode } from '#platform/runtime';
import { codeOf, describeError, usageError } from '../failure';

type Load = (loader: string, file: string) => unknown;

interface Jiti {
  (file: string): unknown;
  import?: (file: string) => Promise<unknown>;
}

const ADVICE = 'install a TypeScript loader in its project, as with: npm install --save-dev tsx';
/** What a runtime that only strips types, or cannot do even that, says of sound TypeScript. */
const BEYOND_RUNTIME = /^ERR_(UNKNOWN_FILE_EXTENSION|UNSUPPORTED_|MODULE_NOT_FOUND|NO_TYPESCRIPT)/;

/** By the module to resolve. Those that can load the most come first. */
const LOADERS: Record<string, Load> = {
  tsx: (loader, file) => importFile(loader).then(() => importFile(file)),
  jiti(loader, file) {
    const jiti = (createRequire(file)(loader) as (from: string) => Jiti)(file);
    return jiti.import ? jiti.import(file) : jiti(file);
  },
  'ts-node/register/transpile-only': requiringAfter('ts-node/esm/transpile-only'),
  '@swc-node/register': requiringAfter('@swc-node/register/esm'),
  'esbuild-register': requiringAfter('esbuild-register/loader'),
};

export function isTypeScript(file: string): boolean {
  return /\.([cm]?ts|tsx)$/i.test(file);
}

export function importFile(file: string): Promise<unknown> {
  return import(pathToFileURL(file).href);
}

export async function importTypeScript(file: string): Promise<unknown> {
  // Bun and Deno load all of it by themselves.
  if (!isNode) return importFile(file);
  for (const [name, load] of Object.entries(LOADERS)) {
    const loader = findInstalled(name, file);
    if (loader) return load(loader, file);
  }
  try {
    // A loader may have been given to Node itself, by --require or --import.
    return await ('.ts' in require.extensions ? requireOrImport(file) : importFile(file));
  } catch (error) {
    if (codeOf(error) === 'ERR_UNKNOWN_FILE_EXTENSION') {
      throw usageError(`Node ${process.versions.node} does not load it by itself: ${ADVICE}`);
    }
    if (!(error instanceof SyntaxError) && !BEYOND_RUNTIME.test(String(codeOf(error)))) throw error;
    throw usageError(`${describeError(error)}\nIf that is beyond Node itself, ${ADVICE}`);
  }
}

function findInstalled(name: string, file: string): string | undefined {
  for (const from of [file, join(process.cwd(), 'index.js')]) {
    try {
      return createRequire(from).resolve(name);
    } catch {
      // It is not installed there.
    }
  }
  return undefined;
}

/** For a loader that hooks `require`, and has other hooks for ES modules. */
function requiringAfter(esmHooks: string): Load {
  return (loader, file) => {
    createRequire(file)(loader);
    return requireOrImport(file, () => register(esmHooks, pathToFileURL(loader)));
  };
}

function requireOrImport(file: string, beforeImport?: () => void): unknown {
  try {
    if (!/\.mts$/i.test(file)) return createRequire(file)(file);
  } catch (error) {
    if (!/^ERR_REQUIRE_(ESM|ASYNC)/.test(String(codeOf(error)))) throw error;
  }
  beforeImport?.();
  return importFile(file);
}

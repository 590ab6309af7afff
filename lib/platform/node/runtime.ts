import { createRequire } from 'node:module';
import { runInThisContext } from 'node:vm';

/** Jest gives each test a copy of `process`, and fakes that. Node itself uses the original. */
export const realProcess = runInThisContext('process') as NodeJS.Process;

/** Bun and Deno load these files too, and have only a part of Node's hooks. */
export const isNode = !realProcess.versions.bun && !realProcess.versions.deno;

interface Builtins {
  'node:child_process': typeof import('node:child_process');
  'node:inspector': typeof import('node:inspector');
  'node:net': typeof import('node:net');
  'node:v8': typeof import('node:v8');
}

/** For modules that few calls need. Jest would refuse an `import()`. */
export function loadBuiltin<Name extends keyof Builtins>(name: Name): Builtins[Name] {
  return createRequire(realProcess.execPath)(name) as Builtins[Name];
}

/** The words that run a script in a new process of this runtime. */
export function runtimeCommand(): string[] {
  return [realProcess.execPath, ...(realProcess.versions.deno ? ['run', '--allow-all'] : [])];
}

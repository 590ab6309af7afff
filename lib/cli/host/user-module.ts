// Loads the module that `check` is given, and finds the functions that it exports.
import { stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { isAsyncFunction, isGeneratorFunction } from 'node:util/types';
import type { MakeStages, Stage } from '../../index';
import { quote, show } from '../../options/show';
import { hasMethod } from '../../options/validate';
import { attempt, describeError, usageError } from '../failure';
import { importFile, importTypeScript, isTypeScript } from './typescript';

type Exports = Record<string, unknown>;
type Exported = { prototype?: unknown };

const MAX_NAMES = 10;

/** `target` is a file, or `file#export`. */
export async function loadStages(target: string): Promise<MakeStages> {
  const purpose = 'that makes the stages anew, as in "() => zlib.createGzip()"';
  const exported = await functionIn(...(await split(target)), purpose);
  // A stream class, or a generator function that is itself the stage, leaves no doubt.
  if (hasMethod(exported.prototype, 'pipe')) {
    return () => new (exported as new () => Stage)();
  }
  const stage = exported as Stage;
  if (isAsyncFunction(exported) && isGeneratorFunction(exported)) return () => stage;
  return exported as MakeStages;
}

/** `target` is the name of an export of `module`, or else as for `loadStages`. */
export async function loadFunction(
  flag: string,
  target: string,
  module?: string,
): Promise<unknown> {
  const [, name] = /^\s*#?([\p{ID_Continue}$]+)\s*$/u.exec(target) ?? [];
  const place = name && module ? ([(await split(module))[0], name] as const) : await split(target);
  return functionIn(place[0], place[1], `for ${flag}`);
}

async function functionIn(file: string, name: string, purpose: string): Promise<Exported> {
  const layers = layersOf(await load(file));
  const exported = name === 'default' ? defaultOf(layers) : layers.find(has(name))?.[name];
  if (typeof exported === 'function') return exported;
  const role = name === 'default' ? 'default export' : `export ${quote(name)}`;
  throw usageError(
    `the ${role} of ${quote(file)} must be a function ${purpose};` +
      ` got ${show(exported)}${suggest(file, layers)}`,
  );
}

/** A file may have a `#` in its own name. */
async function split(target: string): Promise<[file: string, name: string]> {
  const [, file, name] = /^(.+)#([^#/\\]*)$/s.exec(target) ?? [];
  const isWhole = !file || (await locate(target).then(Boolean, () => false));
  return isWhole ? [target, 'default'] : [file, name.trim() || 'default'];
}

async function load(file: string): Promise<unknown> {
  const path = await attempt(`load ${quote(file)}`, () => locate(file));
  try {
    return await (isTypeScript(path) ? importTypeScript(path) : importFile(path));
  } catch (error) {
    throw usageError(`cannot load ${quote(file)}: ${describeError(error)}`);
  }
}

/** As `node file` does, it finds `file.js` and a folder's main module. */
async function locate(file: string): Promise<string> {
  const path = resolve(file);
  try {
    return require.resolve(path);
  } catch {
    await stat(path);
    return path;
  }
}

/** `import` puts `module.exports` under `default`, and so does a compiler with `export default`. */
function layersOf(module: unknown): Exports[] {
  const inner = (Object(module) as Exports).default;
  return [module, inner].filter((layer) => Object(layer) === layer) as Exports[];
}

function defaultOf(layers: Exports[]): unknown {
  const candidates = [layers.at(0)?.default, layers.at(1)?.default, layers.at(0)];
  return candidates.find((each) => typeof each === 'function') ?? candidates[1] ?? candidates[0];
}

function has(name: string): (layer: Exports) => boolean {
  return (layer) => Object.hasOwn(layer, name);
}

function suggest(file: string, layers: Exports[]): string {
  const names = layers.flatMap((layer) =>
    Object.keys(layer).filter((name) => typeof layer[name] === 'function'),
  );
  const choices = [...new Set(names)].slice(0, MAX_NAMES).map((name) => quote(`${file}#${name}`));
  return choices.length > 0 ? `. It has ${choices.join(', ')}` : '';
}

// Loading code when it is first called. `load` must hold a `require` of a literal path: Jest
// refuses an `import()`, and bundlers follow no other.

type Call = (...args: unknown[]) => unknown;

/** Calls `load` once at most. Jest would load the module again after `jest.resetModules()`. */
export function once<Module>(load: () => Module): () => Module {
  let loaded: Module | undefined;
  return () => (loaded ??= load());
}

/**
 * Stands in for the function `name` of a module. If that rejects with a `Failure`, give the class:
 * a module that is loaded after `jest.resetModules()` has a second copy of it.
 */
export function lazy<Module, Name extends keyof Module & string>(
  load: () => Module,
  name: Name,
  Failure?: { name: string; prototype: Error },
): Module[Name] {
  const module = once(load);
  const standIn: Call = (...args) => {
    const result = (module()[name] as Call)(...args);
    if (!Failure) return result;
    return (result as Promise<unknown>).catch((error?: Error) => {
      const isOurs = error?.constructor?.name === Failure.name && 'report' in error;
      throw isOurs ? Object.setPrototypeOf(error, Failure.prototype) : error;
    });
  };
  return Object.defineProperty(standIn, 'name', { value: name }) as Module[Name];
}

/** A class that can also be called without `new`. */
export type Callable<Class extends new (...args: never[]) => unknown> = Class &
  ((...args: ConstructorParameters<Class>) => InstanceType<Class>);

/** Lets a class be called without `new`, keeping `instanceof` and subclassing. */
export function callable<Class extends new (...args: never[]) => unknown>(
  type: Class,
): Callable<Class> {
  return new Proxy(type, {
    apply: (target, _this, args: never[]) => new target(...args),
  }) as Callable<Class>;
}

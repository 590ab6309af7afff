export type Method = (this: unknown, ...args: unknown[]) => unknown;

/** Keeps a wrapper outermost on a method that other code may also wrap, replace and restore. */
export class Patch {
  /** While the method is still this one, `apply` has nothing to do. */
  lastSeen: unknown;
  readonly #target: Record<string, unknown>;
  readonly #key: string;
  readonly #wrap: (inner: Method) => Method;
  /** What lay under each wrapper. Undefined stands for an inherited method. */
  readonly #covered = new WeakMap<object, unknown>();

  /** Other code may keep a wrapper for ever, so one that has nothing to do must call `inner`. */
  constructor(target: object, key: string, wrap: (inner: Method) => Method) {
    this.#target = target as Record<string, unknown>;
    this.#key = key;
    this.#wrap = wrap;
  }

  apply(): void {
    const [target, key] = [this.#target, this.#key];
    const method = target[key];
    if (typeof method === 'function' && !this.#covered.has(method)) {
      const wrapper = this.#wrap(method as Method);
      this.#covered.set(wrapper, Object.hasOwn(target, key) ? method : undefined);
      Reflect.set(target, key, wrapper);
    }
    this.lastSeen = target[key];
  }

  /** Leaves what other code has put there. */
  remove(): void {
    const [target, key] = [this.#target, this.#key];
    const method = target[key] as Method;
    this.lastSeen = undefined;
    if (!this.#covered.has(method)) return;
    const covered = this.#covered.get(method);
    if (covered) Reflect.set(target, key, covered);
    else Reflect.deleteProperty(target, key);
  }
}

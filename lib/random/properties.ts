import { typedArrayName } from './validate';
import type { State } from './state-store';

/** What a generator tells about its state. All are null where a `prng` option supplies it. */
export interface Stateful<Words extends State | null> {
  /** A copy of the seed. */
  readonly seed: Words;
  readonly seedLength: Words extends null ? null : number;
  /** Reading gives a copy. Assigning a saved state makes the generator go on from there. */
  state: Words;
  readonly stateLength: Words extends null ? null : number;
  readonly byteLength: Words extends null ? null : number;
}

export interface GeneratorJson {
  type: 'PRNG';
  name: string;
  state: { type: string; data: number[] };
  params: number[];
}

/** A function that draws numbers. */
export interface Described<Words extends State | null> extends Stateful<Words> {
  readonly NAME: string;
  toJSON(): Words extends null ? null : GeneratorJson;
}

/** Where the state properties are read from and written to. */
export type StateOwner = Stateful<State | null> | undefined;

/** Adds properties that are read-only and not enumerable, as stdlib's are. */
export function withConstants<Target extends object, Constants extends object>(
  target: Target,
  constants: Constants,
): Target & Readonly<Constants> {
  for (const key of Reflect.ownKeys(constants)) {
    Object.defineProperty(target, key, { value: constants[key as keyof Constants] });
  }
  return target as Target & Constants;
}

/** Adds the state properties of an owner to `target`, which may be a prototype. Without one they are null. */
export function withState<Target extends object, Words extends State | null>(
  target: Target,
  ownerOf: (target: Target) => StateOwner,
  onLoad?: () => void,
): Target & Stateful<Words> {
  for (const key of ['seed', 'seedLength', 'stateLength', 'byteLength'] as const) {
    Object.defineProperty(target, key, {
      get(this: Target) {
        return ownerOf(this)?.[key] ?? null;
      },
    });
  }
  return Object.defineProperty(target, 'state', {
    get(this: Target) {
      return ownerOf(this)?.state ?? null;
    },
    set(this: Target, state: State) {
      const owner = ownerOf(this);
      if (!owner) return;
      owner.state = state;
      onLoad?.();
    },
  }) as Target & Stateful<Words>;
}

export interface Description {
  name: string;
  owner: StateOwner;
  /** The algorithm beneath, which `toJSON` adds to the name. */
  variant?: string;
  params?: number[];
  /** Called after a state has been assigned. */
  onLoad?: () => void;
}

/** Gives a drawing function its name, its state properties and `toJSON`. */
export function describe<Draw extends object, Words extends State | null>(
  draw: Draw,
  { name, owner, variant, params = [], onLoad }: Description,
): Draw & Described<Words> {
  const toJSON = (): GeneratorJson | null => {
    const state = owner?.state;
    if (!state) return null;
    return {
      type: 'PRNG',
      name: variant ? `${name}-${variant}` : name,
      state: { type: typedArrayName(state) as string, data: Array.from(state) },
      params: [...params],
    };
  };
  withConstants(
    withState(draw, () => owner, onLoad),
    { NAME: name, toJSON },
  );
  return draw as Draw & Described<Words>;
}

/** The ready-made, randomly seeded generator that also carries its factory. */
export function withFactory<Made extends object, Factory>(
  generator: Made,
  factory: Factory,
): Made & { readonly factory: Factory } {
  return withConstants(generator, { factory });
}

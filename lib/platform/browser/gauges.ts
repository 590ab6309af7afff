// A page is told neither.

export function cpuMs(): number | undefined {
  return undefined;
}

export function liveBytes(): Promise<number | undefined> {
  return Promise.resolve(undefined);
}

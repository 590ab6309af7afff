export function uploadLines(): string | undefined {
  return undefined;
}

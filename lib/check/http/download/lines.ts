export function downloadLines(): string | undefined {
  return undefined;
}

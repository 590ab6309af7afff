export function openPaths(): string[] {
  return [];
}

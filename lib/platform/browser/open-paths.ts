export function openPaths(): readonly string[] {
  return [];
}

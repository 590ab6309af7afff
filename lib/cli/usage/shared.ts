export function collect(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

export function examples(...lines: string[]): string {
  const title = lines.length > 1 ? 'Examples' : 'Example';
  return [`\n${title}:`, ...lines.map((line) => `  $ streamproof ${line}`)].join('\n');
}

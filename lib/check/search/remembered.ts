import type { Subject } from './subject';

const memories = new WeakMap<Subject, Map<string, unknown>>();

/** Works a thing out once for each subject. `key` is plain data. */
export function remembered<T>(subject: Subject, key: readonly unknown[], work: () => T): T {
  const memory = memories.get(subject) ?? new Map<string, unknown>();
  memories.set(subject, memory);
  const name = JSON.stringify(key);
  if (!memory.has(name)) memory.set(name, work());
  return memory.get(name) as T;
}

export function openHash(): never {
  throw nodeOnly('digest()', 'use crypto.subtle.digest() on bytes()');
}

export function writeWholeFile(): never {
  throw nodeOnly('writeFile()', 'pipe webStream() to a writable stream');
}

function nodeOnly(member: string, advice: string): Error {
  const error = new Error(`A fixture's ${member} works only on Node: in a browser, ${advice}`);
  return Object.assign(error, { code: 'ERR_NODE_ONLY' });
}

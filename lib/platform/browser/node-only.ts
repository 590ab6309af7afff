/** The error of a fixture's member that a browser cannot support. */
export function nodeOnly(member: string, advice: string): Error {
  const error = new Error(`A fixture's ${member} works only on Node: in a browser, ${advice}`);
  return Object.assign(error, { code: 'ERR_NODE_ONLY' });
}

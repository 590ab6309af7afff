export function requirePrograms(): never {
  const error = new Error('stage.fromCommand works only on Node: a browser cannot run programs');
  throw Object.assign(error, { code: 'ERR_NODE_ONLY' });
}

export class RunningCommand {
  constructor() {
    requirePrograms();
  }
}

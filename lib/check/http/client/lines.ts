export function clientLines(): undefined {}

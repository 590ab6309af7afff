/** Left to the collector: in a browser, making the bytes costs far more than their memory. */
export function free(): void {}

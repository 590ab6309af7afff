// Stryker looks for plugins from the project's root, where this one is not installed.
export * from '@stryker-mutator/tap-runner';

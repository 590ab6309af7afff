// Runs the samples in its arguments one after another, which saves starting Node for each. After
// each that has ended well it prints a NUL to both outputs. It stops at the first that does not.
const { dirname } = require('node:path');
const { pathToFileURL } = require('node:url');

async function main(files) {
  for (const file of files) {
    process.chdir(dirname(file));
    await import(pathToFileURL(file));
    // Whatever the sample has started must end by itself, as it would in a process of its own.
    await new Promise((resolve) => process.once('beforeExit', () => setImmediate(resolve)));
    if (process.exitCode) return;
    for (const output of [process.stdout, process.stderr]) output.write('\0');
  }
}

main(process.argv.splice(2));

// Usage: npm run bench [-- suite ...]. Prints each ratio beside its target, and exits 1 on a miss.
const { spawnSync } = require('node:child_process');
const { readdirSync } = require('node:fs');
const os = require('node:os');
const path = require('node:path');

const folder = path.join(__dirname, 'suites');
const suites = readdirSync(folder).map((file) => path.basename(file, '.js'));
const chosen = process.argv.length > 2 ? process.argv.slice(2) : suites;

const unknown = chosen.find((name) => !suites.includes(name));
if (unknown !== undefined) {
  console.error(`No suite is named ${JSON.stringify(unknown)}. Suites: ${suites.join(', ')}`);
  process.exit(2);
}

console.log(`Node ${process.version}, ${os.availableParallelism()} x ${os.cpus()[0].model}`);
for (const name of chosen) {
  console.log(`\n${name}`);
  // A process for each suite, so that one's heap and compiled code do not colour the next.
  const { status } = spawnSync(process.execPath, [path.join(folder, `${name}.js`)], {
    stdio: 'inherit',
  });
  if (status !== 0) process.exitCode = 1;
}

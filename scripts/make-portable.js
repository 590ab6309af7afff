// Adds to a fresh dist/ what bundlers and older TypeScript settings need.
const fs = require('node:fs');
const path = require('node:path');

const dist = path.join(__dirname, '..', 'dist');

/**
 * @offirmo/random has a `require('crypto')` that never runs in a browser, but stops a bundler. The
 * `browser` field of package.json can switch that off only for a file of this package.
 */
function copyRandom() {
  const home = path.dirname(require.resolve('@offirmo/random/package.json'));
  fs.cpSync(path.join(home, 'lib', 'random.js'), path.join(dist, 'offirmo-random', 'index.js'));
  fs.cpSync(path.join(home, 'LICENSE'), path.join(dist, 'offirmo-random', 'LICENSE'));
}

/** TypeScript's `node10` resolution, the default for CommonJS, does not know `imports`. */
function spellOutImports(file) {
  const platform = path.relative(path.dirname(file), path.join(dist, 'platform', 'node'));
  const prefix = `./${platform.replaceAll(path.sep, '/')}/`;
  const text = fs.readFileSync(file, 'utf8');
  fs.writeFileSync(file, text.replace(/(?<=['"])#(platform\/|(?=stream['"]))/g, prefix));
}

copyRandom();
for (const name of fs.readdirSync(dist, { recursive: true })) {
  if (name.endsWith('.d.ts')) spellOutImports(path.join(dist, name));
}

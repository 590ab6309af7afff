// Loads the code that prepare.js made in place of each source, and leaves this process's counts.
const fs = require('node:fs');
const path = require('node:path');

const folder = process.env.PREPARED;
const root = path.join(__dirname, '..', '..');
// The command starts hundreds of times, and the library has tests of its own.
const measured = path.join(root, 'dist', process.argv[1]?.endsWith('.ts') ? '' : 'cli');

function substitute(extension, under) {
  const load = require.extensions[extension] ?? require.extensions['.js'];
  require.extensions[extension] = (module, file) => {
    const prepared = file.startsWith(under) && path.join(folder, path.relative(root, file));
    if (!prepared || !fs.existsSync(prepared)) return load(module, file);
    module._compile(fs.readFileSync(prepared, 'utf8'), file);
  };
}

if (measured.endsWith('dist')) {
  process.setSourceMapsEnabled(true);
  substitute('.ts', path.join(root, 'test'));
}
substitute('.js', measured);

process.on('exit', () => {
  const files = Object.entries(globalThis.__coverage__ ?? {});
  const counts = files.map(([file, { s, f, b }]) => [file, { s, f, b }]);
  const name = path.join(folder, 'counts', `${process.pid}-${process.hrtime.bigint()}`);
  // Renamed, so that a process that is killed leaves no half of a file.
  fs.writeFileSync(name, JSON.stringify(counts));
  fs.renameSync(name, `${name}.json`);
});

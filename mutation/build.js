// Stryker's build step. A process starts for each of thousands of mutants, so each test file
// becomes one bundle, with libtap, which has the same assertions, in the place of the far larger tap.
const { execSync } = require('node:child_process');
const { buildSync } = require('esbuild');

execSync('tsc --noCheck', { stdio: 'inherit' });
buildSync({
  entryPoints: [
    'test/mismatch/*.ts',
    'test/ports/*.ts',
    'test/streams/*.ts',
    'test/verify/*.ts',
    'test/values/*.ts',
  ],
  outdir: 'built-tests',
  bundle: true,
  platform: 'node',
  alias: { tap: require.resolve('libtap') },
  logLevel: 'error',
});

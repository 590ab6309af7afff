// Stryker's build step for runner.mjs: bundles the test file that it is given, straight from lib/.
const path = require('node:path');
const { build } = require('esbuild');

const inLib = (name) => ({ path: path.resolve('lib', `${name}.ts`) });

const fromSource = {
  name: 'from-source',
  setup({ onResolve }) {
    onResolve({ filter: /^\.\.\/\.\.\/dist\// }, (from) => inLib(from.path.split('/dist/')[1]));
    onResolve({ filter: /^#/ }, (from) =>
      inLib(from.path.replace(/^#(platform\/)?/, 'platform/node/')),
    );
  },
};

build({
  entryPoints: [`test/${process.argv[2]}.test.ts`],
  outfile: `built-tests/${process.argv[2]}.test.js`,
  bundle: true,
  platform: 'node',
  alias: { tap: require.resolve('./small-tap') },
  plugins: [fromSource],
  logLevel: 'error',
});

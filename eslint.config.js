const js = require('@eslint/js');
const { createNodeResolver, importX } = require('eslint-plugin-import-x');
const globals = require('globals');
const typescript = require('typescript-eslint');

// The folders of lib/, ground floor first. A folder imports only from the rows before its own.
const LAYERS = [
  ['platform', 'options'],
  ['math'],
  ['random'],
  ['sources'],
  ['mismatch'],
  ['ports'],
  ['streams'],
  ['verify', 'conditions', 'values', 'stages'],
  ['fixture'],
  ['net'],
  ['check', 'compat'],
  ['cli'],
];

// The same for the folders of lib/check/, whose own files come last.
const CHECK_FLOORS = [
  ['model'],
  ['inputs'],
  ['running'],
  ['lines'],
  ['script'],
  ['search'],
  ['measured'],
  ['checks'],
  ['report'],
  ['store'],
  ['http'],
];

// The files at the root that a top floor may import.
const OWN_FILES = { cli: ['index.ts'], store: ['options.ts'], http: ['options.ts'] };

const zonesOf = (root, rows) =>
  rows.flatMap((row, level) =>
    row.map((folder) => ({
      target: `${root}/${folder}`,
      from: root,
      except: [folder, ...rows.slice(0, level).flat(), ...(OWN_FILES[folder] ?? [])],
      message: 'A folder imports only from the floors below it: see docs/architecture.md.',
    })),
  );
const layerZones = [...zonesOf('./lib', LAYERS), ...zonesOf('./lib/check', CHECK_FLOORS)];

module.exports = [
  { ignores: ['dist', 'coverage', '**/.tap', '**/.stryker-tmp', '**/reports'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.js'], languageOptions: { sourceType: 'commonjs' } },
  ...typescript.configs.recommended.map((config) => ({ ...config, files: ['**/*.{ts,mts}'] })),
  ...typescript.configs.recommendedTypeChecked.map((config) => ({
    ...config,
    files: ['lib/**/*.ts'],
  })),
  {
    files: ['lib/**/*.ts'],
    languageOptions: { parserOptions: { projectService: true, tsconfigRootDir: __dirname } },
    plugins: { 'import-x': importX },
    settings: {
      'import-x/extensions': ['.ts'],
      'import-x/parsers': { '@typescript-eslint/parser': ['.ts'] },
      'import-x/resolver-next': [createNodeResolver({ extensions: ['.ts', '.js'] })],
    },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      // Other people's errors are passed on unchanged, whatever they are.
      '@typescript-eslint/prefer-promise-reject-errors': ['error', { allowThrowingUnknown: true }],
      // Our own files may be loaded on first use: see lib/options/lazy.ts.
      '@typescript-eslint/no-require-imports': ['error', { allow: ['^\\.'] }],
      'import-x/no-cycle': ['error', { ignoreExternal: true }],
      'import-x/no-restricted-paths': ['error', { basePath: __dirname, zones: layerZones }],
    },
  },
  // An entry stands above every folder.
  { files: ['lib/net/index.ts'], rules: { 'import-x/no-restricted-paths': 'off' } },
  {
    // Everything else also runs in browsers.
    files: ['lib/**/*.ts'],
    ignores: ['lib/check/http/**', 'lib/cli/**', 'lib/net/**', 'lib/platform/node/**', '**/*.d.ts'],
    rules: {
      '@typescript-eslint/no-restricted-imports': [
        'error',
        { patterns: [{ group: ['node:*'], allowTypeImports: true, message: 'Use #platform/*.' }] },
      ],
      'no-restricted-globals': ['error', 'Buffer', 'process', 'setImmediate', 'global'],
    },
  },
];

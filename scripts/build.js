// Compiles lib/ into an empty dist/, so that no stale file is tested or packed.
const { chmodSync, rmSync } = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const root = path.join(__dirname, '..');
rmSync(path.join(root, 'dist'), { recursive: true, force: true });

const { config } = ts.readConfigFile(path.join(root, 'tsconfig.json'), ts.sys.readFile);
const { fileNames, options, errors } = ts.parseJsonConfigFileContent(config, ts.sys, root);
options.configFilePath = path.join(root, 'tsconfig.json');
const host = ts.createCompilerHost(options);
host.jsDocParsingMode = ts.JSDocParsingMode.ParseForTypeErrors;
const program = ts.createProgram(fileNames, options, host);
// To keep an install small. `removeComments` would also strip the declarations, which users read.
const withoutComments = () => (file) =>
  ts.setEmitFlags(file, ts.EmitFlags.NoComments | ts.EmitFlags.NoNestedComments);
const checked = [program.getSyntacticDiagnostics(), program.getSemanticDiagnostics()].flat();
const emitted = program.emit(undefined, undefined, undefined, false, { after: [withoutComments] });
const diagnostics = [...errors, ...checked, ...emitted.diagnostics];
if (diagnostics.length > 0) {
  console.error(ts.formatDiagnostics(diagnostics, host));
  process.exit(1);
}

chmodSync(path.join(root, require('../package.json').bin.streamproof), 0o755);
require('./make-portable');
require('./prune-types');

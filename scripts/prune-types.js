// Takes out of dist/ every type declaration that a user cannot reach from an entry of the package.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const root = path.join(__dirname, '..');
const dist = path.join(root, 'dist');
const entries = Object.values(require('../package.json').exports)
  .filter((file) => file.endsWith('.js'))
  .map((file) => path.join(root, file.replace(/js$/, 'd.ts')));

const program = ts.createProgram(entries, {
  module: ts.ModuleKind.Node20,
  lib: ['lib.es5.d.ts'],
  strict: true,
  types: [],
});
const checker = program.getTypeChecker();
/** Statements, and the single names of import and export lists. */
const reached = new Set();

const isOurs = (node) => path.resolve(node.getSourceFile().fileName).startsWith(dist + path.sep);
const statementOf = (node) => ts.findAncestor(node, ({ parent }) => ts.isSourceFile(parent));

function reachSymbol(symbol) {
  for (const node of symbol?.declarations ?? []) {
    if (!isOurs(node)) continue;
    if (ts.isSourceFile(node)) node.statements.filter(isExported).forEach(reachStatement);
    else if (!(symbol.flags & ts.SymbolFlags.Alias)) reachStatement(statementOf(node));
    else if (!reached.has(node)) {
      reached.add(node).add(statementOf(node));
      reachSymbol(checker.getImmediateAliasedSymbol(symbol));
    }
  }
}

function isExported(statement) {
  const modifiers = statement.modifiers ?? [];
  const hasKeyword = modifiers.some(({ kind }) => kind === ts.SyntaxKind.ExportKeyword);
  return hasKeyword || ts.isExportDeclaration(statement);
}

function reachStatement(statement) {
  if (reached.has(statement) && !ts.isExportDeclaration(statement)) return;
  reached.add(statement);
  if (spelledOut(statement)) return;
  const visit = (node) => {
    if (ts.isExportSpecifier(node)) reachSymbol(checker.getSymbolAtLocation(node.name));
    else if (ts.isIdentifier(node)) reachSymbol(checker.getSymbolAtLocation(node));
    else if (ts.isImportTypeNode(node) && !node.qualifier)
      reachSymbol(checker.getSymbolAtLocation(node.argument.literal));
    else ts.forEachChild(node, visit);
  };
  visit(statement);
  const { moduleSpecifier, exportClause } = statement;
  // `export * from` takes a whole module.
  if (moduleSpecifier && !exportClause) reachSymbol(checker.getSymbolAtLocation(moduleSpecifier));
}

/** A union of names that is derived from values, and would bring in the types of all of those. */
function spelledOut(statement) {
  if (!ts.isTypeAliasDeclaration(statement) || !/\btypeof\b/.test(statement.getText())) return;
  const { types } = checker.getTypeAtLocation(statement.name);
  if (!types?.every((type) => type.isStringLiteral())) return;
  return types.map(({ value }) => `'${value}'`).join(' | ');
}

function textOf(statement) {
  const union = spelledOut(statement);
  if (union) return statement.getFullText().replace(statement.type.getText(), union);
  const list = statement.importClause?.namedBindings ?? statement.exportClause;
  if (!list?.elements) return statement.getFullText();
  const names = list.elements.filter((name) => reached.has(name)).map((name) => name.getText());
  return statement.getFullText().replace(list.getText(), `{ ${names.join(', ')} }`);
}

for (const entry of entries) reachSymbol(checker.getSymbolAtLocation(program.getSourceFile(entry)));

for (const name of fs.readdirSync(dist, { recursive: true })) {
  if (!name.endsWith('.d.ts')) continue;
  const file = path.join(dist, name);
  const kept = program.getSourceFile(file)?.statements.filter((each) => reached.has(each)) ?? [];
  if (kept.length === 0) fs.rmSync(file);
  else fs.writeFileSync(file, `${kept.map(textOf).join('').trim()}\nexport {};\n`);
}

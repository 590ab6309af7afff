// Makes a fresh dist/ smaller for packing: it indents with tabs, and drops the source maps.
const fs = require('node:fs');
const path = require('node:path');
const ts = require('typescript');

const dist = path.join(__dirname, '..', 'dist');

function shrunk(code) {
  const file = ts.createSourceFile('file.js', code, ts.ScriptTarget.Latest);
  const texts = [];
  const visit = (node) => {
    if (ts.isTemplateLiteralToken(node)) texts.push([node.getStart(file), node.end]);
    ts.forEachChild(node, visit);
  };
  visit(file);
  return code
    .replace(/^(?: {4})+/gm, (spaces, at) =>
      texts.some(([start, end]) => at > start && at < end)
        ? spaces
        : '\t'.repeat(spaces.length / 4),
    )
    .replace(/\/\/# sourceMappingURL=\S+$/, '');
}

for (const name of fs.readdirSync(dist, { recursive: true })) {
  const file = path.join(dist, name);
  if (name.endsWith('.map')) fs.rmSync(file);
  else if (name.endsWith('.js')) fs.writeFileSync(file, shrunk(fs.readFileSync(file, 'utf8')));
}

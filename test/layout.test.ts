// ESLint holds the order of the folders, but its rule for cycles passes over imports of types.
import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import t from 'tap';

const files = readdirSync('lib', { recursive: true, encoding: 'utf8' })
  .filter((name) => name.endsWith('.ts'))
  .map((name) => join('lib', name));

const importsOf = (file) =>
  [...readFileSync(file, 'utf8').matchAll(/ from '(\.[^']*)'/g)].flatMap(([, path]) =>
    [`${path}.ts`, `${path}/index.ts`]
      .map((name) => join(dirname(file), name))
      .filter((name) => files.includes(name)),
  );

function findCycle(file, trail, done, imports) {
  if (trail.includes(file)) return [...trail.slice(trail.indexOf(file)), file];
  if (done.has(file)) return undefined;
  done.add(file);
  return imports(file).reduce(
    (cycle, next) => cycle ?? findCycle(next, [...trail, file], done, imports),
    undefined,
  );
}

t.test('no imports form a cycle, those of types included', async (t) => {
  t.same(
    findCycle('a', [], new Set(), (file) => [file === 'a' ? 'b' : 'a']),
    ['a', 'b', 'a'],
  );
  t.ok(importsOf(join('lib', 'index.ts')).length > 10);
  const done = new Set();
  t.same(files.map((file) => findCycle(file, [], done, importsOf)).filter(Boolean), []);
});

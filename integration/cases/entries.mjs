// Prints, for each entry, its exports and those that `import` does not give as `require` does.
import { createRequire } from 'node:module';
import { createDeflate, createInflate } from 'node:zlib';
import { fixture, roundTrip } from 'streamproof';

const require = createRequire(import.meta.url);
const entries = {};
for (const entry of [
  'streamproof',
  'streamproof/net',
  'streamproof/values',
  'streamproof/random',
  'streamproof/math',
]) {
  const [required, imported] = [require(entry), await import(entry)];
  const names = Object.keys(required);
  entries[entry] = { names, different: names.filter((name) => required[name] !== imported[name]) };
}
const result = await roundTrip(fixture.random({ size: '1MiB' }), [
  createDeflate(),
  createInflate(),
]);
console.log(JSON.stringify({ home: require.resolve('streamproof'), entries, result }));

// A line splitter that passes an ordinary test, the bug that checkTransform finds in it, and the fix.
const { Transform } = require('node:stream');
const { StringDecoder } = require('node:string_decoder');
const { checkTransform } = require('streamproof');

function splitLines(decode) {
  let rest = '';
  return new Transform({
    readableObjectMode: true,
    transform(chunk, _encoding, done) {
      const lines = (rest + decode(chunk)).split('\n');
      rest = lines.pop();
      for (const line of lines) this.push(line);
      done();
    },
    flush(done) {
      done(null, rest || undefined);
    },
  });
}

// As split2 did until 2.0.0: each chunk is decoded by itself.
const broken = () => splitLines((chunk) => chunk.toString());

// A StringDecoder keeps the start of a cut character for the next chunk.
const fixed = () => {
  const decoder = new StringDecoder('utf8');
  return splitLines((chunk) => decoder.write(chunk));
};

async function main() {
  const sample = { input: 'café\nthé\n', expected: ['café', 'thé'] };

  await checkTransform(broken, sample).catch((error) => console.log(error.message));

  const { checks } = await checkTransform(fixed, sample);
  const passed = checks.filter(({ status }) => status === 'passed');
  console.log(`\nWith a StringDecoder, ${passed.length} checks pass.`);
}

main();

const { createHash } = require('node:crypto');
const { Readable } = require('node:stream');
const { finished } = require('node:stream/promises');

const digestOf = (data) => createHash('sha256').update(data).digest('hex').slice(0, 6);

/** A correct store that writes down each call: the key's number, the bytes and how they came. */
function spyStore() {
  const [objects, calls] = [new Map(), []];
  const numberOf = (key) => key.split('-').at(-1);
  const store = {
    async put(key, body, size) {
      const [at, chunks] = [calls.push('') - 1, []];
      let [turns, isLate] = [0, false];
      // A source that waits for the store to go idle lets a timer fire after its last chunk.
      const onChunk = (chunk) => {
        const count = chunks.push(chunk);
        isLate = false;
        setImmediate(() => count === chunks.length && turns++);
        setTimeout(() => (isLate = count === chunks.length));
      };
      const error = await finished(body.on('data', onChunk)).catch((failure) => failure);
      const bytes = Buffer.concat(chunks);
      const pace = turns > 1 ? ' in turns' : '';
      const ending = `${isLate && !error && !pace ? 'late ' : ''}${error?.code ?? 'end'}`;
      const how = `${bytes.length} in ${chunks.length} ${digestOf(bytes)}${pace}, ${ending}`;
      calls[at] = `put ${numberOf(key)} ${size}: ${how}`;
      if (error || bytes.length !== size) throw new Error('the body is not whole');
      objects.set(key, bytes);
    },
    get(key, range) {
      calls.push(`get ${numberOf(key)}${range ? ` ${range.start}-${range.end}` : ''}`);
      const result = Readable.from([objects.get(key).subarray(range?.start, range?.end)], {
        objectMode: false,
      });
      const at = calls.length - 1;
      const note = (name, when = () => true) => {
        const original = result[name];
        result[name] = (...args) => {
          if (when(...args) && !calls[at].includes(String(name))) calls[at] += ` ${String(name)}`;
          return original.apply(result, args);
        };
      };
      note('pipe');
      note(Symbol.asyncIterator);
      note('read', (size) => size > 0);
      return result;
    },
    delete: (key) => void calls.push(`delete ${numberOf(key)}`),
  };
  return { store, calls };
}

/** The calls that a replay makes after those of the baseline. */
async function callsOf(checkStore, replay) {
  const { store, calls } = spyStore();
  await checkStore(() => store, { replay }).catch((error) => calls.push(error.failures[0].check));
  return calls.slice(replay.includes(':baseline:') ? 0 : 3).join('; ');
}

module.exports = { callsOf };

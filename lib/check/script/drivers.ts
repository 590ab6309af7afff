// How printed lines open and work a stage of each shape and make. They do what the adapters in
// ports/ and stages/ do, with the platform's streams alone.
import { MAKES } from '../../stages/source-makes';
import { type Code, Unwritable } from '../lines/module';
import { LATE_MS } from '../running/limits';
import { type Driver, fedSource, nodeInput, type Place, QUIETLY, webInput } from './driver-parts';

/** A program reads what has come when it gets to it, so its chunks are kept well apart. */
const PROGRAM_PAUSE = 'await setTimeout(500);';

/** The chunks of a result that is no stream. */
const CHUNKS_OF = {
  response: 'one.body ?? []',
  blob: 'one.stream()',
  list: 'one ?? []',
  one: '[one]',
  unknown: '(one?.[Symbol.asyncIterator] ? one : [one ?? []].flat())',
};

/** A reader of one's own starts at once, as `for await` does not, and can cancel while it reads. */
function stoppable(
  { name, stage }: Place,
  stream: string,
): Required<Pick<Driver, 'setup' | 'output'>> & { cancel: string } {
  const reader = name('reader');
  const isWeb = stage.outputMake === 'web';
  return {
    setup: `const ${reader} = ${stream}${isWeb ? '.getReader()' : '[Symbol.asyncIterator]()'};`,
    output: {
      code: `{ [Symbol.asyncIterator]: () => ({ next: () => ${reader}.${isWeb ? 'read' : 'next'}() }) }`,
    },
    cancel: isWeb ? `${reader}.cancel()${QUIETLY};` : `${reader}.return?.();`,
  };
}

export function duplexDriver(place: Place): Driver {
  const { stage, made, name, isLast } = place;
  if (stage.make === 'generator') {
    const input = fedSource(place, 'node', 0, true);
    const [source, chunks] = ['source', 'chunks'].map(name);
    const call = `const ${chunks} = ${made}(${source}, { signal: new AbortController().signal });`;
    return { ...input, setup: [input.setup, call], output: { code: chunks }, isLast };
  }
  const [writable, readable] = stage.isPair
    ? [`${made}.writable`, `${made}.readable`]
    : [made, made];
  const input = stage.make === 'web' ? webInput(place, writable) : nodeInput(writable, made);
  if (!(place.isStopped || (isLast && place.isRushed)) || stage.outputMake !== 'web')
    return { ...input, output: { code: readable }, isLast };
  const { setup, output, cancel } = stoppable(place, readable);
  const destroy = (error: string): Code => (error ? input.destroy(error) : cancel);
  // The checker opens a stream some microtasks after it was made, when a Web stream has started.
  const opening = place.isRushed && 'await Promise.resolve().then().then();';
  return { ...input, opening, setup: [input.setup, setup], output, destroy, isLast };
}

/** The output of a stage that is the result of `call`. Mended code may give another make. */
function resultOf(
  { stage, name }: Place,
  call: string,
  isPromise = false,
): Pick<Driver, 'setup' | 'output'> {
  const result = name('result');
  if (stage.hasThen) return { setup: `const ${result} = ${call};`, output: { code: result } };
  if (stage.outputMake === 'node' && stage.givesAtOnce && !isPromise) {
    const stream = `(one.on ? one : Readable.from((async function* () { yield* await one; })()))`;
    return { setup: `const ${result} = ((one) => ${stream})(${call});`, output: { code: result } };
  }
  const asStream = {
    node: '.then((one) => (one.on ? one : Readable.from(one)))',
    none: `.then((one) => ${CHUNKS_OF[stage.resultForm ?? 'unknown']})`,
    web: '',
    generator: '',
  };
  return {
    setup: `const ${result} = ${isPromise ? call : `Promise.resolve(${call})`}${asStream[stage.outputMake]};`,
    output: { code: result, isPromised: true },
  };
}

export function functionDriver(place: Place): Driver {
  const { stage, source: kind, size, takesValues, name, isLast } = place;
  const isWeb = stage.make === 'web';
  const input = fedSource(place, isWeb ? 'web' : 'node', 1, takesValues);
  const source = name('source');
  const isOver = kind === 'ended' || kind === 'destroyed';
  const preparing = {
    ended: isWeb ? input.end('') : `${source}.resume().push(null);`,
    destroyed: input.destroy(''),
  };
  const call = `${place.userName('consume')}(${source}, { ${size ?? 'size: undefined'} })`;
  if (isOver && stage.hasThen) throw new Unwritable();
  const { setup, output } = resultOf(
    place,
    isOver ? `setImmediate().then(() => ${call})` : call,
    isOver,
  );
  const prepared = isOver
    ? preparing[kind]
    : kind && !isWeb && MAKES[kind].print(source, size ?? 'data().length');
  return { ...input, setup: [input.setup, prepared, setup], output, isLast };
}

export function sinkDriver(place: Place): Driver {
  const { stage, name, userName, isLast } = place;
  const [writable, readBack] = ['writable', 'readBack'].map(name);
  const fields =
    writable === 'writable' ? 'writable, readBack' : `writable: ${writable}, readBack: ${readBack}`;
  const input = stage.make === 'web' ? webInput(place, writable) : nodeInput(writable);
  const reading = place.readsBackLate
    ? `setTimeout(${LATE_MS.timer}).then(${readBack})`
    : `${readBack}()`;
  // The data must be there inside the event itself, and the close must not fail afterwards.
  const stored =
    stage.make === 'web'
      ? `${name('writer')}.closed.then(() => ${reading})`
      : `Promise.all([new Promise((go) => ${writable}.on('finish', () => go(${reading}))), finished(${writable}, { readable: false })]).then(([one]) => one)`;
  const { setup, output } = resultOf(
    { ...place, stage: { ...stage, hasThen: false } },
    stored,
    true,
  );
  const opening = `const { ${fields} } = await ${userName('makeSink')}();`;
  return { ...input, opening, setup: [input.setup, setup], output, isLast };
}

export function parserDriver(place: Place): Driver {
  const { stage, name, userName, next, takesValues, isLast } = place;
  const [parser, decoder, write, end, busy] = ['parser', 'decoder', 'write', 'end', 'busy'].map(
    name,
  );
  const bytes = name('') === '' || takesValues ? 'chunk' : 'Buffer.from(chunk)';
  const fed = stage.takesStrings
    ? `(typeof chunk === 'string' ? chunk : ${decoder}.decode(chunk, { stream: true }))`
    : bytes;
  const call = name('call');
  return {
    setup: [
      `const ${parser} = ${userName('makeParser')}((chunk) => ${next.data('chunk')}, reject);`,
      stage.takesStrings && `const ${decoder} = new TextDecoder('utf-8', { ignoreBOM: true });`,
      '// Each call waits for the promise of the one before, if that gave one.',
      `let ${busy};`,
      `const ${call} = (work) => { try { ${busy} = ${busy} instanceof Promise ? ${busy}.then(work) : work(); ${busy}?.catch?.(reject); } catch (error) { reject(error); } };`,
      `const ${write} = (chunk) => (${call}(() => ${parser}.write(${fed})), ${busy} instanceof Promise && ${busy}${QUIETLY});`,
      `const ${end} = () => (${call}(() => ${parser}.end?.()), ${call}(() => setImmediate().then(() => ${next.end})));`,
    ],
    names: [write, end],
    isLast,
    write: (chunk) => `${write}(${chunk});`,
    drain: (chunk) => `for (const wait of [${write}(${chunk})]) if (wait) await wait;`,
    end: () => `${end}();`,
    destroy: () => undefined,
  };
}

export function sourceDriver(place: Place): Driver {
  const { stage, made, isLast } = place;
  const idle = { names: [], isLast, write: () => '', end: () => '' };
  if (stage.outputMake === 'node')
    return { ...idle, output: { code: made }, destroy: nodeInput(made).destroy };
  if (stage.outputMake === 'none' || !place.isStopped)
    return {
      ...idle,
      ...(stage.givesStream ? { output: { code: made } } : resultOf(place, made)),
      destroy: () => undefined,
    };
  const { setup, output, cancel } = stoppable(place, made);
  return { ...idle, setup, output, destroy: () => cancel };
}

export function commandDriver({ name, userName, isLast }: Place): Driver {
  const child = name('child');
  const { write, end } = nodeInput(`${child}.stdin`);
  const exit = `once(${child}, 'close').then((exit) => assert.deepEqual(exit, [0, null]))`;
  return {
    setup: [
      `const ${child} = spawn(${userName('command')}, { shell: true, stdio: ['pipe', 'pipe', 'inherit'] });`,
      `${child}.stdin.on('error', () => {});`,
      `const ${name('chunks')} = (async function* (exited) { yield* ${child}.stdout; await exited; })(${exit});`,
    ],
    names: [child],
    isLast,
    output: { code: name('chunks') },
    write,
    drain: (chunk) => `${write(chunk)} ${PROGRAM_PAUSE}`,
    end,
    destroy: () => `${child}.kill();`,
  };
}

// Writes the function `run`, which makes the stages, joins them, and gives what they emit.
import { block, type Code, linesOf } from '../lines/module';
import { type Destroy, type Script, waitIn } from '../model/script';
import type { StageFacts } from '../model/stage-facts';
import { type Driver, fedSource, type Place } from './driver-parts';
import { keepingWithBodies, KEPT, WITH_BODIES } from './print-bodies';
import { PIPELINE_SINK } from './readers';
import type { Scene } from './scene';
import { SHAPES } from './shapes';
import type { Pen } from './steps';

/** How the output is gathered. */
export interface OutputForm {
  /** Text, a Buffer, or the chunks as they came or each as text. */
  readonly gives: 'text' | 'bytes' | 'values' | 'strings' | 'nothing';
  readonly isNormalized?: boolean;
  /** An expression that is evaluated for each `chunk`, in place of putting it into `output`. */
  readonly keep?: string;
}

export interface RunOptions {
  /** Leaves out the stages from this index on. */
  readonly upTo?: number;
  /** For a script that stops the stages: the one whose answer the run gives, and whether only `close` counts. */
  readonly answer?: { readonly index: number; readonly isClose: boolean };
}

export interface PrintedRun {
  readonly drivers: readonly Driver[];
  readonly pen: Pick<Pen, 'pause' | 'resume' | 'destroy' | 'ifStopped'>;
  /** The stages that are read by a function, in the order in which `run` takes those. */
  readonly readers: readonly { stage: StageFacts; isLast: boolean }[];
  readonly awaitsKeep: boolean;
  /** What `run` passes to the function that feeds this stage. */
  namesFor(driver: Driver): string[];
  declare(this: void, name: string, moreParams: readonly string[]): Code;
}

type Options = RunOptions & Pick<Pen, 'need'> & { size?: () => 'size' };

const ERROR = "new Error('the source failed')";
const TEXT_FOR_ENCODER =
  'if (stages[0] instanceof TextEncoderStream) stages.unshift(new TextDecoderStream());';
const PAUSING = [
  'let paused, resume;',
  'const pause = () => ((paused = new Promise((go) => (resume = go))), resume);',
];

export function printRun(
  scene: Scene,
  form: OutputForm,
  script: Script,
  options: Options,
): PrintedRun {
  const { aim, steps, reader } = script;
  const stages = scene.facts.stages.slice(0, script.upTo ?? options.upTo);
  const stop = steps.find(
    (step): step is Destroy => step.do === 'destroy' && step.side === 'stream',
  );
  const drivers = driversOf(scene, script, stages, { ...options, isStopped: !!stop });
  const [last, lastStage] = [drivers[drivers.length - 1], stages[stages.length - 1]];
  const isNode = lastStage.outputMake === 'node';
  const hasPauses = steps.some((step) => step.do === 'pause') && !!last.output;
  const awaitsKeep = hasPauses && !isNode;
  const onOutput = (call: string): string =>
    last.output?.isPromised
      ? `${last.output.code}.then((one) => one.${call});`
      : `${last.output?.code}.${call};`;
  const rootOf = (code = ''): string => code.split('.')[0];

  const namesFor = (driver: Driver): string[] => {
    const isAimed = driver === drivers[aim?.index ?? 0];
    const names = [
      ...driver.names,
      isAimed && aim && 'held',
      isAimed && hasPauses && (isNode ? rootOf(last.output?.code) : 'pause'),
      isAimed && stop && 'stop',
    ];
    return [...new Set(linesOf(names))];
  };
  const feeding = (word: string, driver: Driver): string =>
    `${word}(${namesFor(driver).join(', ')})`;
  const reading = (word: string, { output }: Driver, keep: string): string =>
    output?.isPromised
      ? `${output.code}.then((one) => ${word}(one, ${keep}))`
      : `${word}(${output?.code}, ${keep})`;

  const links = drivers.slice(0, -1).map((from, index): Code => {
    const to = drivers[index + 1];
    if (!from.output) return undefined;
    if (index + 1 === aim?.index)
      return `${reading('hold', from, '(chunk) => held.push(chunk)')}.then(() => void ${feeding('feed', to)}, reject);`;
    const { code, isPromised } = from.output;
    const onError = stop ? '() => {}' : 'reject';
    if (stages[index].outputMake === 'node' && to.writable && !isPromised)
      return [`${code}.on('error', ${onError});`, `${code}.pipe(${to.writable});`];
    if (to.writable && !isPromised) return `pipeline(${code}, ${to.writable}).catch(${onError});`;
    const write = to.drain?.('chunk', (wait) => wait) ?? to.write('chunk');
    const loop = `for await (const chunk of ${isPromised ? 'await ' : ''}${code}) { ${write} }`;
    return block('(async () =>', [loop, to.end('')], `)().catch(${onError});`);
  });

  // A Node stream that is stopped gives its answer by events, and any other to its reader.
  const answering = stop && drivers[options.answer?.index ?? drivers.length - 1];
  const answerer =
    answering?.writable ??
    (isNode && !last.output?.isPromised && answering === last ? last.output?.code : undefined);
  const read =
    last.output &&
    `${reading('read', last, 'keep')}${answerer ? '.catch(() => {})' : '.then(resolve, reject)'};`;
  const stopping = stop && [
    answerer &&
      `${answerer}.on('error', ${options.answer?.isClose ? '() => {}' : 'reject'}).on('close', resolve);`,
    block('function stop(error)', [
      stop.onData && ['if (stop.isDone) return;', 'stop.isDone = true;'],
      drivers.map((driver) => driver.destroy(stop.error ? 'error' : '')),
      reader === 'none' ? read : isNode && onOutput('resume?.()'),
    ]),
  ];
  const stopCall = `stop(${stop?.error ? ERROR : ''})`;
  const keep = form.keep ?? `output.push(${keptCode(form)})`;
  const { givesBodies } = lastStage;
  if (givesBodies) options.need(WITH_BODIES);
  const kept = [
    givesBodies ? keepingWithBodies(`(${keep})`) : keep,
    stop?.onData && stopCall,
    awaitsKeep && 'paused',
  ];
  const gathered = drivers[(aim?.index ?? 0) - 1] as Driver | undefined;
  const readers = [
    last.output && { stage: lastStage, isLast: true },
    aim && gathered?.output && { stage: stages[aim.index - 1], isLast: false },
  ].filter((one) => !!one);
  const params = linesOf([
    'feed',
    aim && 'lead',
    readers.map(({ isLast }) => (isLast ? 'read' : 'hold')),
  ]);
  const keeps = linesOf(kept);

  return {
    drivers,
    readers,
    awaitsKeep: awaitsKeep || givesBodies,
    namesFor,
    pen: {
      pause: !hasPauses ? '' : isNode ? onOutput('pause()') : 'pause.undo = pause();',
      resume: !hasPauses ? '' : isNode ? onOutput('resume()') : 'pause.undo();',
      ifStopped: stop?.onData ? 'if (stop.isDone) return;' : undefined,
      destroy: ({ side, error, onData }) =>
        side === 'source'
          ? drivers[aim?.index ?? 0].destroy(error ? ERROR : '')
          : !onData && `${stopCall};`,
    },
    declare: (name, more) =>
      block(`async function ${name}(${[...params, ...more].join(', ')})`, [
        making(scene, stages),
        drivers.map(({ opening }) => opening),
        form.gives !== 'nothing' && 'const output = [];',
        givesBodies && KEPT,
        block(
          'await new Promise((resolve, reject) =>',
          [
            awaitsKeep && PAUSING,
            `const keep = (chunk) => ${keeps.length > 1 ? `(${keeps.join(', ')})` : keeps[0]};`,
            aim && 'const held = [];',
            drivers.map(({ setup }) => setup),
            links,
            stopping,
            reader !== 'none' && read,
            `${feeding(aim ? 'lead' : 'feed', drivers[0])};`,
          ],
          ');',
        ),
        givesBodies && 'await kept;',
        form.gives !== 'nothing' && `return ${outputCode(form)};`,
      ]),
  };
}

function driversOf(
  scene: Scene,
  { aim, steps, reader, source, readsBackLate }: Script,
  stages: readonly StageFacts[],
  { size, isStopped }: Options & { isStopped: boolean },
): Driver[] {
  const { sample, facts } = scene;
  const drivers: Driver[] = [];
  const first = (aim?.lead ?? steps).find(
    (step) => waitIn(step) !== 'microtask' || step.do === 'write',
  );
  const isRushed = !!first && [undefined, 'microtask'].includes(waitIn(first));
  const placeOf = (stage: StageFacts, index: number): Place => {
    const isAlone = facts.stages.filter(({ shape }) => shape === stage.shape).length === 1;
    const name = (word: string): string => (facts.stages.length > 1 ? word + (index + 1) : word);
    const to = drivers.at(0);
    const expression = (statement: string): string => statement.replace(/;$/, '');
    const next = !to
      ? { data: (chunk: string) => `keep(${chunk})`, end: 'resolve()' }
      : index + 1 === aim?.index
        ? {
            data: (chunk: string) => `held.push(${chunk})`,
            end: `void feed(${[...to.names, 'held'].join(', ')})`,
          }
        : { data: (chunk: string) => expression(to.write(chunk)), end: expression(to.end('')) };
    const isValues =
      index === 0
        ? !!sample.values && !sample.isContent
        : stage.make === 'web' && stages[index - 1].outputMode !== 'bytes';
    return {
      stage,
      made: name('stream'),
      isLast: !to,
      takesValues: isValues,
      get size() {
        return index === 0 ? size?.() : undefined;
      },
      source: index === (aim?.index ?? 0) ? source : undefined,
      readsBackLate,
      isStopped,
      isRushed,
      next,
      name,
      userName: (word) => (isAlone ? word : word + (index + 1)),
    };
  };
  if (reader === 'pipeline') {
    const input = fedSource({ ...placeOf(stages[0], 0), name: String }, 'node', 1, true);
    const streams = stages.map((stage, index) => placeOf(stage, index).made);
    const piping = `pipeline(source, ${streams.join(', ')}, ${PIPELINE_SINK}).then(resolve, reject);`;
    return [{ ...input, setup: [input.setup, piping] }];
  }
  // From the last to the first, because a stage that calls back must know the one after it.
  for (const [index, stage] of [...stages.entries()].reverse())
    drivers.unshift(SHAPES[stage.shape].print(placeOf(stage, index)));
  return drivers;
}

/** Calls the factory, for the stages that are not behind an adapter. Some streams cannot be awaited. */
function making(
  { session: { given }, settings, facts }: Scene,
  stages: readonly StageFacts[],
): Code {
  const call = `${given.isPromise ? 'await ' : ''}${settings.call === 'source' ? 'makeReadable' : 'makeStages'}()`;
  const isMade = ({ shape }: StageFacts): boolean => shape === 'duplex' || shape === 'source';
  if (!stages.some(isMade)) return undefined;
  if (facts.stages.length === 1)
    return `const ${given.isArray && settings.call !== 'source' ? '[stream]' : 'stream'} = ${call};`;
  const names = stages.map((stage, index) => (isMade(stage) ? `stream${index + 1}` : ''));
  const list = `[${names.join(', ').replace(/[, ]+$/, '')}]`;
  // The checker puts a decoder before an encoder, which takes only strings.
  const mayLackDecoder = stages[0].takesOnlyText && facts.stages[1].make === 'web';
  if (!mayLackDecoder) return `const ${list} = ${call};`;
  return [`const stages = [${call}].flat();`, TEXT_FOR_ENCODER, `const ${list} = stages;`];
}

function joins({ gives }: OutputForm): boolean {
  return gives === 'text' || gives === 'bytes';
}

export function keptCode(form: OutputForm): string {
  if (joins(form)) return 'Buffer.from(chunk)';
  return form.gives === 'strings' ? 'String(Buffer.from(chunk))' : 'chunk';
}

function outputCode(form: OutputForm): string {
  const joined = form.gives === 'text' ? 'String(Buffer.concat(output))' : 'Buffer.concat(output)';
  const result = joins(form) ? joined : 'output';
  return form.isNormalized ? `normalize(${result})` : result;
}

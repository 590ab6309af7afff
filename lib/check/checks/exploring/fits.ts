// What `explore` may draw for these stages, this input and these options.
import type { Reader } from '../../model/script';
import { isText } from '../../model/show-bytes';
import { type Ability, whatStageLacks } from '../../script/shapes';
import type { Subject } from '../../search/subject';
import type { Changer, InputSort } from './inputs';
import { takesAnyBytes } from './ground';
import type { Twist } from './scripts';

export async function sortsFor(subject: Subject, changer: Changer): Promise<InputSort[]> {
  const { settings, sample } = subject;
  const { thorough, explore, skip } = settings;
  const changesContent = (thorough || !!explore) && !sample.content;
  if (changesContent) await changer.findWords();
  const mayBeLong = !skip.includes('long-input') && !subject.isLong;
  const hasWords = changer.words.length > 0;
  const isWire = !sample.values && !sample.isContent;
  const fits: Record<InputSort, boolean> = {
    given: true,
    repeated: mayBeLong && !sample.content,
    padded: mayBeLong && isWire && (thorough || !!explore) && !skip.includes('malformed'),
    marked: hasWords,
    run: hasWords && mayBeLong,
    numbered: changesContent && mayBeLong && (hasWords || !!sample.values),
    damaged: !!explore && !sample.values && !(sample.isContent && sample.isString),
    fewValues:
      (thorough || !!explore || !!sample.name) &&
      (sample.isContent
        ? !sample.values && !sample.isString && (!!sample.name || !isText(sample.input))
        : await takesAnyBytes(subject)),
  };
  return (Object.keys(fits) as InputSort[]).filter((sort) => fits[sort]);
}

/** What the stages can do, less what the caller has ruled out by skipping the check for it. */
export async function twistsFor(
  subject: Subject,
  hasTrials: boolean,
  timerMs: number,
): Promise<Twist[]> {
  const { facts, settings, writesValues } = subject;
  const [first, last] = [facts.stages[0], facts.stages[facts.stages.length - 1]];
  const can = (ability: Ability, stage = first): boolean => !whatStageLacks(stage, [ability]);
  const allows = (check: string): boolean => !settings.skip.includes(check);
  const isTimed = allows('timing') && can('this process');
  const isRead = allows('slow-consumer') && can('reader', last);
  const isPiped = facts.stages.every(
    (one) =>
      one.shape === 'duplex' &&
      one.make === 'node' &&
      !one.isPair &&
      !one.isNodeWrapper &&
      !one.givesBodies,
  );
  const inPipeline = async (): Promise<boolean> =>
    facts.stages.every(({ isCore }) => isCore) ||
    (hasTrials &&
      !subject.judge(
        await subject.play(
          { ...subject.plainPlan, reader: 'pipeline' },
          {},
          await subject.session.newRun(subject.session.briefTimeout),
        ),
      ));
  const fits: Record<Twist, boolean> = {
    cuts: allows('chunking'),
    'end with chunk': isTimed && can('node writable') && first.takesLastChunk,
    cork: isTimed && can('node writable') && first.canCork,
    'large last chunk': isTimed && !writesValues,
    'one tick': isTimed,
    waits: isTimed,
    'own timer': isTimed && hasTrials && !!facts.usesTimers && (await holdsTimer(subject, timerMs)),
    'empty chunks': allows('empty-chunks') && !writesValues && can('empty chunks'),
    reader: isRead,
    pipeline: isRead && isTimed && isPiped && (await inPipeline()),
    pauses: isRead,
    source: first.shape === 'function' && first.make === 'node',
  };
  return (Object.keys(fits) as Twist[]).filter((twist) => fits[twist]);
}

/** Whether a timer of at most `ms` is running once the stages have had some input. */
async function holdsTimer(subject: Subject, ms: number): Promise<boolean> {
  const run = await subject.session.newRun(subject.session.briefTimeout);
  let holds = false;
  const look = (): void => void (holds ||= run.sandbox.pending(ms)?.timer === true);
  const beforeWrite = (): void => run.later(0, look);
  const turn = { do: 'wait', for: 'turn' } as const;
  const { length } = await subject.encoded(subject.plainPlan);
  const write = {
    do: 'write',
    sizes: subject.writesValues ? subject.plainPlan.sizes : [length],
  } as const;
  await subject.play(
    { ...subject.plainPlan, steps: [turn, write, turn, turn] },
    { beforeWrite },
    run,
  );
  return holds;
}

export function readersFor({ facts }: Subject): Reader[] {
  const quick: Reader[] = ['slow', 'pulling', ...(facts.stages.at(-1)?.readers ?? [])];
  // Those that wait for timers take far longer, and so are drawn less often.
  return [
    ...Array.from({ length: 12 }, () => quick).flat(),
    'late',
    'late',
    'late',
    'fitful',
    'sleepy',
  ];
}

// A program of its own, which loads the code under test and checks it. Whatever that code does to
// this process, the command lives to tell.
import { buffer } from 'node:stream/consumers';
import { deserialize } from 'node:v8';
import { after } from '#platform/timers';
import { checkStagesWithin } from '../../check/check-stages';
import type { MakeStages } from '../../index';
import { fromCommand } from '../../stages/from-command';
import { useFlagsInMessages } from '../checking/flags';
import { type Verdict, verdictOf } from '../checking/verdict';
import { describeError, EXIT } from '../failure';
import { writeAll } from '../io/output';
import { HEARTBEAT_MS, type Job, type Message, MESSAGE_FD, type Subject } from './job';
import { loadFunction, loadStages } from './user-module';

// Taken now, because the module may replace it.
const exit = process.exit.bind(process);

function send(message: Message): void {
  try {
    writeAll(MESSAGE_FD, Buffer.from(`${JSON.stringify(message)}\n`));
  } catch {
    // The command is gone.
    exit(EXIT.error);
  }
}

function sendLast(message: Message): never {
  send(message);
  return exit(0);
}

function beat(): void {
  send({ kind: 'heartbeat' });
  after(HEARTBEAT_MS, beat);
}

async function stagesOf(subject: Subject): Promise<MakeStages> {
  const makeStages =
    'commands' in subject
      ? () => subject.commands.map((command) => fromCommand(command))
      : await loadStages(subject.module);
  let hasMade = false;
  return () => {
    const stages = makeStages();
    if (!hasMade) send({ kind: 'made' });
    hasMade = true;
    return stages;
  };
}

async function work(): Promise<Verdict> {
  const job = deserialize(await buffer(process.stdin)) as Job;
  const { subject, functions, scope, isRoundTrip, options } = job;
  const makeStages = await stagesOf(subject);
  const module = 'module' in subject ? subject.module : undefined;
  for (const [name, target] of Object.entries(functions)) {
    if (target === undefined) continue;
    Object.assign(options, { [name]: await loadFunction(`--${name}`, target, module) });
  }
  // Only now, so that a module that waits for nothing ends the process.
  beat();
  options.onProgress = ({ check, runs, replay }) => send({ kind: 'run', check, runs, replay });
  const call = isRoundTrip ? 'round-trip' : 'transform';
  return verdictOf(checkStagesWithin(scope, call, makeStages, options));
}

// A module may throw from a timer of its own.
process.on('uncaughtException', (error) =>
  sendLast({ kind: 'stray', message: describeError(error) }),
);

useFlagsInMessages();
work().then(
  (verdict) => sendLast({ kind: 'verdict', verdict }),
  (error) => sendLast({ kind: 'error', message: describeError(error) }),
);

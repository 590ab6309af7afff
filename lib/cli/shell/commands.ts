// The commands of a round trip, each of which is judged by how it ends as well as by its bytes.
import type { Exit, RunningCommand } from '#platform/command';
import type { Stage } from '../../index';
import { commandStage, describeExit, HELD_OPEN, showCommand } from '../../stages/from-command';

/** How a command ended badly. It is part of what `--json` prints. */
export interface CommandFailure {
  command: string;
  exitCode: number | null;
  signal: NodeJS.Signals | null;
  message: string;
}

export class ShellCommand {
  readonly label: string;
  /** It starts the command when it is opened, and leaves it running when it is released. */
  readonly stage: Stage;
  /** Settles when the shell has exited, or could not start. */
  readonly exited: Promise<void>;
  running: RunningCommand | undefined;
  failure: CommandFailure | undefined;

  constructor(command: string, index: number) {
    this.label = `command ${index + 1} (${showCommand(command)})`;
    let markExited: () => void;
    this.exited = new Promise((resolve) => (markExited = resolve));
    const exited = (exit: Exit): void => {
      const { exitCode, signal } = exit;
      if (exitCode !== 0) {
        const message = `${this.label} ${describeExit(exit)}`;
        this.failure = { command, exitCode, signal, message };
      }
      markExited();
    };
    const started = (running: RunningCommand): void => void (this.running = running);
    const heldOpen = (): void => {
      this.failure ??= {
        command,
        exitCode: 0,
        signal: null,
        message: `${this.label} ${HELD_OPEN}`,
      };
    };
    this.stage = commandStage({ command }, { started, exited, heldOpen });
  }
}

/** Ends whatever is left of the commands, however `work` ends. */
export async function withCommands<T>(
  lines: string[],
  work: (commands: ShellCommand[]) => Promise<T>,
): Promise<T> {
  const commands = lines.map((line, index) => new ShellCommand(line, index));
  try {
    return await work(commands);
  } finally {
    await Promise.all(commands.flatMap(({ running }) => running?.stop() ?? []));
  }
}

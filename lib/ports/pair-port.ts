import type { Cancel } from '#platform/timers';
import { codedError } from '../options/errors';
import { WIND_DOWN_MS } from './node-closing';
import type { OutputListener, OutputPort, Reaction, StageListener, StagePort } from './port';
import { watchForStall } from './stall';

export interface InputListener extends Pick<StageListener, 'drain' | 'fail' | 'threw'> {
  /** All the input is in, and no error is due any more. */
  done(): void;
  /** It takes no more input. It may have failed, or it may have all that it needs. */
  stopped(reason: unknown): void;
}

/** The writable half of a pair. */
export interface InputPort extends Pick<
  StagePort,
  'write' | 'end' | 'backlog' | 'isClosing' | 'release'
> {
  /** Resolves to whether it is this half's job to pass the error on to the other. */
  abort(error: Error | undefined): Promise<boolean>;
}

/** The readable half of a pair. */
export interface OutputHalf extends OutputPort {
  /** As `StagePort.interrupt`. It calls `abortInput` when the other half is due to be told. */
  interrupt(error: Error | undefined, abortInput: () => Promise<boolean>): Promise<Reaction>;
}

export interface Halves {
  openInput(listener: InputListener): InputPort;
  openOutput(listener: OutputListener & Pick<StageListener, 'done' | 'threw'>): OutputHalf;
}

/**
 * As in `pipeThrough`, a pair may stop its input early: cancelling it or terminating looks just
 * like failing. So the output decides. If that neither ends nor goes on, the stop was a failure.
 */
export function openPairStage(halves: Halves, name: string, listener: StageListener): StagePort {
  let halvesOpen = 2;
  let isPaused = true;
  let isEnded = false;
  let chunks = 0;
  let stopWatching: Cancel | undefined;

  const done = (): void => {
    if (--halvesOpen === 0) listener.done();
  };
  const fail = (error: unknown): void => {
    stopWatching?.();
    listener.fail(error);
  };
  const threw = (error: unknown): void => (listener.threw ? listener.threw(error) : fail(error));
  const input = halves.openInput({
    drain: () => listener.drain(),
    done,
    fail,
    threw,
    stopped(reason) {
      const progress = (): number => (isPaused ? ++chunks : chunks);
      const giveUp = (): void => fail(reason ?? stoppedForNothing(name));
      if (!isEnded) stopWatching = watchForStall(WIND_DOWN_MS, progress, giveUp);
      done();
    },
  });
  const output = halves.openOutput({
    data(chunk) {
      chunks++;
      listener.data(chunk);
    },
    end() {
      isEnded = true;
      stopWatching?.();
      listener.end();
    },
    done,
    closeLimit: Infinity,
    fail,
    threw,
  });

  return {
    pause() {
      isPaused = true;
      output.pause();
    },
    resume() {
      isPaused = false;
      output.resume();
    },
    write: (chunk) => input.write(chunk),
    end: (chunk) => input.end(chunk),
    backlog: () => input.backlog(),
    isClosing: () => Boolean(input.isClosing?.() || output.isClosing?.()),
    interrupt: (error) => output.interrupt(error, () => input.abort(error)),
    release() {
      isEnded = true;
      stopWatching?.();
      output.release();
      input.release();
    },
  };
}

function stoppedForNothing(name: string): Error {
  const message = `Premature close: ${name} stopped taking input, and did not end its output`;
  return codedError('ERR_STREAM_PREMATURE_CLOSE', message);
}

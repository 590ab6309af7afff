import { openStage } from '../streams/open';
import type { StagePort } from '../streams/port';

export interface ChainListener {
  /** A chunk goes from one stage to the next. Gives the chunk to pass on. */
  link(chunk: unknown, from: number): unknown;
  data(chunk: unknown): void;
  drain(): void;
  done(): void;
  fail(error: unknown, stage: number): void;
}

/** Stages piped together with backpressure. The last one starts paused. */
export class Chain {
  readonly stages: unknown[] = [];
  readonly ports: StagePort[] = [];
  readonly hasEnded: boolean[] = [];
  readonly isDone: boolean[] = [];
  #isLinked = true;

  get last(): StagePort {
    return this.ports[this.ports.length - 1];
  }

  /** What a report calls a stage. */
  nameOf(index: number): string {
    return this.stages.length === 1 ? 'the stream' : `stage ${index + 1}`;
  }

  open(listener: ChainListener): void {
    const { ports, stages } = this;
    stages.forEach((stage, index) => {
      const isLast = index === stages.length - 1;
      const passOn = (chunk: unknown): void => {
        if (!this.#isLinked) return;
        const hasRoom = ports[index + 1].write(listener.link(chunk, index));
        if (!hasRoom && this.#isLinked) ports[index].pause();
      };
      const name = stages.length === 1 ? 'the stage' : this.nameOf(index);
      const port = openStage(stage, name, {
        data: isLast ? (chunk) => listener.data(chunk) : passOn,
        drain: () => (index === 0 ? listener.drain() : ports[index - 1].resume()),
        fail: (error) => listener.fail(error, index),
        end: () => {
          this.hasEnded[index] = true;
          if (!isLast && this.#isLinked) ports[index + 1].end();
        },
        done: () => {
          // A stage that stops early, as `head` does, leaves those before it unfinished.
          const stoppedEarly = index > 0 && !this.hasEnded[index - 1];
          this.isDone.fill(true, stoppedEarly ? 0 : index, index + 1);
          if (this.isDone.every(Boolean)) listener.done();
        },
      });
      ports.push(port);
      this.isDone.push(false);
    });
    for (const port of ports.slice(0, -1)) port.resume();
  }

  /** Lets each stage run out by itself, into nothing. */
  unlink(): void {
    this.#isLinked = false;
    for (const port of this.ports) port.resume();
  }

  backlog(): string {
    return this.ports.map((port) => port.backlog()).join();
  }

  release(): void {
    for (const port of this.ports) port.release();
  }
}

import { fstatSync, writev } from 'node:fs';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { free } from '#platform/memory';
import type { Fixture } from '../../index';
import { BULK_SIZE, type Cursor, RECIPE } from '../../sources/recipe';
import { splittingCharacters } from '../../sources/split-characters';
import { codeOf, ioError } from '../failure';
import { ignoreClosedPipe, writeAll } from './output';

/** About 1 MiB. Less, and the trips to the thread that writes cost more than they save. */
const CHUNKS_A_BATCH = 11;
/** Blocking writes let the timers of a progress bar in this often. */
const TURN_MS = 50;

export interface Target {
  fd: number;
  /** Completes "cannot ...". */
  action: string;
}

type Progress = (bytes: number) => void;

/** Writes a fixture, until it ends or the reader has had enough. */
export async function pourFixture(
  data: Fixture,
  target: Target,
  onProgress?: Progress,
): Promise<void> {
  let bytes = 0;
  const written = (chunk: Buffer): void => {
    bytes += chunk.length;
    onProgress?.(bytes);
  };
  // A device such as /dev/null takes a chunk in less time than it takes to hand it to a thread.
  const write = fstatSync(target.fd).isCharacterDevice() ? writeInTurns : writeWhileMaking;
  const { splitsCharacters, size } = data[RECIPE];
  const cursor = data[RECIPE].open(0, {});
  await write(splitsCharacters ? splittingCharacters(cursor, size) : cursor, target, written).catch(
    ignoreClosedPipe,
  );
}

async function writeInTurns(
  cursor: Cursor,
  { fd, action }: Target,
  written: (chunk: Buffer) => void,
): Promise<void> {
  let turnAt = 0;
  for (let chunk; (chunk = await cursor.read(BULK_SIZE));) {
    writeAll(fd, chunk, action);
    written(chunk);
    free(chunk);
    if (performance.now() < turnAt) continue;
    await nextTurn();
    turnAt = performance.now() + TURN_MS;
  }
}

/** Makes the next batch while another thread writes the last. */
async function writeWhileMaking(
  cursor: Cursor,
  target: Target,
  written: (chunk: Buffer) => void,
): Promise<void> {
  let spent: Buffer[] = [];
  for (let batch = await nextBatch(cursor, spent); batch.length > 0;) {
    const [, next] = await Promise.all([writeBatch(batch, target), nextBatch(cursor, spent)]);
    batch.forEach(written);
    [spent, batch] = [batch, next];
  }
}

/** Each new chunk takes the memory of a spent one. Freed all at once, it would go back to the system. */
async function nextBatch(cursor: Cursor, spent: Buffer[]): Promise<Buffer[]> {
  const batch: Buffer[] = [];
  while (batch.length < CHUNKS_A_BATCH) {
    if (batch.length < spent.length) free(spent[batch.length]);
    const chunk = await cursor.read(BULK_SIZE);
    if (!chunk) break;
    batch.push(chunk);
  }
  return batch;
}

async function writeBatch(batch: Buffer[], { fd, action }: Target): Promise<void> {
  let taken = await new Promise<number>((resolve, reject) => {
    writev(fd, batch, (error, length) => {
      if (!error) resolve(length);
      else if (codeOf(error) === 'EAGAIN') resolve(0);
      else reject(ioError(action, error));
    });
  });
  // What is left if the descriptor does not block, or the disk is full.
  for (const chunk of batch) {
    if (taken < chunk.length) writeAll(fd, chunk.subarray(Math.max(taken, 0)), action);
    taken -= chunk.length;
  }
}

/** The lengths of the chunks in a Readable's buffer, which the stream keeps to itself. */
export class ChunkLengths {
  #lengths: number[] = [];
  #head = 0;
  #total = 0;

  add(length: number): void {
    if (length <= 0) return;
    this.#lengths.push(length);
    this.#total += length;
  }

  /** Forgets the chunks that have been read, and gives what is left of the first of the others. */
  first(bufferedLength: number): number | undefined {
    while (this.#total > 0 && this.#total - this.#lengths[this.#head] >= bufferedLength) {
      this.#total -= this.#lengths[this.#head++];
    }
    if (this.#head > this.#lengths.length / 2) {
      this.#lengths = this.#lengths.slice(this.#head);
      this.#head = 0;
    }
    if (this.#total === 0) return undefined;
    return this.#lengths[this.#head] - Math.max(this.#total - bufferedLength, 0);
  }
}

const TINY_CHUNK_BYTES = 256;
const CHUNKS_PER_JOIN = 64;

/**
 * Joins a body's tiny chunks, because each separate Buffer takes far more memory than its bytes.
 */
export class ChunkJoiner {
  readonly #held: Buffer[] = [];

  /** Returns the chunks that are ready to be passed on. `null` marks the end of the body. */
  add(chunk: Buffer | null): (Buffer | null)[] {
    const isTiny = chunk !== null && chunk.length < TINY_CHUNK_BYTES;
    if (isTiny && this.#held.push(chunk) < CHUNKS_PER_JOIN) return [];
    const joined = this.#held.length > 0 ? [Buffer.concat(this.#held.splice(0))] : [];
    return isTiny ? joined : [...joined, chunk];
  }
}

const CRUMB_BYTES = 256;
const CRUMBS_PER_PIECE = 64;

/** Joins a body's tiny chunks or packets. Kept apart, each takes far more memory than its bytes. */
export class ChunkJoiner {
  readonly #held: Buffer[] = [];

  /** What is ready to be passed on now. `null` is the end of the body. */
  add(chunk: Buffer | null): (Buffer | null)[] {
    const isCrumb = chunk !== null && chunk.length < CRUMB_BYTES;
    if (isCrumb && this.#held.push(chunk) < CRUMBS_PER_PIECE) return [];
    const joined = this.#held.length > 0 ? [Buffer.concat(this.#held.splice(0))] : [];
    return isCrumb ? joined : [...joined, chunk];
  }
}

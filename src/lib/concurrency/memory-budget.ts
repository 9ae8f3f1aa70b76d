import { KB, MB } from "../size.js";
import { Pool } from "./pool.js";

export const SMALL_BYTES = 64 * KB;

/**
 * Limits how many bytes of text are loaded at once. Small texts have a separate pool, so that they
 * never wait behind large texts.
 */
export class MemoryBudget {
  readonly #small = new Pool({ total: 24 * MB, each: 4 * MB });
  readonly #large: Pool;

  /** The limits are low because a text is copied several times while it is processed. */
  constructor(large = { total: 18 * MB, each: 6 * MB }) {
    this.#large = new Pool(large);
  }

  /** Returns the pool that serves a text of this size. */
  for(bytes: number): Pool {
    return bytes <= SMALL_BYTES ? this.#small : this.#large;
  }

  use<Result>(tenant: string, bytes: number, work: () => Promise<Result>): Promise<Result> {
    return this.for(bytes).use(tenant, work, bytes);
  }
}

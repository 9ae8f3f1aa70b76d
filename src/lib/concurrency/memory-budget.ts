import { KB, MB } from "../size.js";
import { Pool } from "./pool.js";

export const SMALL_BYTES = 64 * KB;

/** Memory for text that is being worked on. Small things have their own, so large ones never hold them up. */
export class MemoryBudget {
  readonly #small = new Pool({ total: 24 * MB, each: 4 * MB });
  readonly #large: Pool;

  /** Whatever is worked on is copied several times over, which is why these are so low. */
  constructor(large = { total: 18 * MB, each: 6 * MB }) {
    this.#large = new Pool(large);
  }

  /** The pool to take so many bytes from. */
  for(bytes: number): Pool {
    return bytes <= SMALL_BYTES ? this.#small : this.#large;
  }

  use<Result>(tenant: string, bytes: number, work: () => Promise<Result>): Promise<Result> {
    return this.for(bytes).use(tenant, work, bytes);
  }
}

import { DAY, SECOND } from "../model/duration.js";

/** A smaller step is simply waited out. */
export const CLOCK_SLACK_MS = 2 * SECOND;

export interface Stamp {
  /** The time to show. */
  now: number;
  /** The time to queue by. It stays ahead of a clock that was set back, until the queues are rewound. */
  queuedAt: number;
  /** The time to make ids from. They keep their order, unless the clock was wrong by over a day. */
  idTime: number;
}

/** Gives times that never run backwards, and notices when the clock does. */
export class ClockWatch {
  #queuedAt = 0;
  #idTime = 0;
  #latestLocal = 0;
  #setBackBy = 0;

  /** `clock` is the database's, which need not be this machine's. */
  stamp(clock: number): Stamp {
    this.#readLocal();
    const behind = this.#queuedAt - clock;
    if (behind > CLOCK_SLACK_MS) this.#setBackBy = Math.max(this.#setBackBy, behind);
    const queuedAt = Math.max(clock, this.#queuedAt);
    this.#queuedAt = queuedAt;
    this.#idTime = Math.max(queuedAt, this.#idTime);
    return { now: behind > CLOCK_SLACK_MS ? clock : queuedAt, queuedAt, idTime: this.#idTime };
  }

  /** How far either clock was set back since `rewound` was last called; 0 when it was not. */
  setBackBy(): number {
    this.#readLocal();
    return this.#setBackBy;
  }

  rewound(clock: number): void {
    this.#queuedAt = clock;
    if (this.#idTime > clock + DAY) this.#idTime = clock;
    this.#latestLocal = Date.now();
    this.#setBackBy = 0;
  }

  #readLocal(): void {
    const behind = this.#latestLocal - Date.now();
    if (behind > CLOCK_SLACK_MS) this.#setBackBy = Math.max(this.#setBackBy, behind);
    if (behind < 0) this.#latestLocal -= behind;
  }
}

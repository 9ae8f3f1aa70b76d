import { CLOCK_SLACK_MS, clock } from "./clock.js";

export interface ClockReading {
  now: number;
  /** How far the clock was set back since stored times were last rewound. Usually 0. */
  setBackBy: number;
  /**
   * The time to queue a delivery by. It never runs backwards until the queues are rewound, so a new
   * delivery cannot overtake those that were queued before the clock was set back.
   */
  queuedAt: number;
}

/** Notices when the clock is set back, by comparing it with monotonic time. */
export class ClockWatch {
  #offset = clock.now() - performance.now();
  #setBackBy = 0;
  #queuedAt = 0;

  read(): ClockReading {
    const now = clock.now();
    const offset = now - performance.now();
    const step = Math.round(this.#offset - offset);
    this.#offset = offset;
    if (step > CLOCK_SLACK_MS) this.#setBackBy += step;
    this.#queuedAt = Math.max(this.#queuedAt, now + this.#setBackBy);
    return { now, setBackBy: this.#setBackBy, queuedAt: this.#queuedAt };
  }

  /** Call this after stored times have been rewound by `step` milliseconds. */
  noteRewound(step: number): void {
    this.#setBackBy -= step;
    this.#queuedAt = 0;
  }
}

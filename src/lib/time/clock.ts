import { HOUR, SECOND } from "../duration.js";

/** A clock that is set back by less than this is simply waited out. */
export const CLOCK_SLACK_MS = 2 * SECOND;

/**
 * Calendar work, such as a schedule or a board's day, is not done again when the clock is set back
 * by less than this. A larger step means that the earlier time was wrong. cron has the same rule.
 */
export const CLOCK_CORRECTION_MS = 3 * HOUR;

/**
 * The clock that stored times are written by and compared with. On SQLite that is this machine's.
 * On PostgreSQL it is the database's, so that replicas agree whatever their own clocks say.
 *
 * Times that another system checks, such as a signature's timestamp, use `Date.now()` instead.
 */
class Clock {
  /** The database's time minus `performance.now()`, which no step of this machine's clock moves. */
  #databaseOffset: number | undefined;

  now(): number {
    return this.#databaseOffset === undefined
      ? Date.now()
      : Math.floor(performance.now() + this.#databaseOffset);
  }

  isoNow(): string {
    return new Date(this.now()).toISOString();
  }

  /**
   * Takes a reading of the database's clock, from a query that was sent at `sentAt` on the
   * `performance.now()` scale. The reading was made at an unknown moment since then, so the offset
   * moves only as far as the reading proves it wrong. A slow answer thus never sets the clock back.
   */
  followDatabase(reading: number, sentAt: number): void {
    const [lowest, highest] = [reading - performance.now(), reading - sentAt];
    this.#databaseOffset = Math.min(Math.max(this.#databaseOffset ?? lowest, lowest), highest);
  }
}

export const clock = new Clock();

import { DAY } from "../../lib/duration.js";
import { CLOCK_CORRECTION_MS } from "../../lib/time/clock.js";
import type { Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";

/** When each schedule last fired. The table is `firings`. */
export class ScheduleRunTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "firings",
      key: ["schedule_id"],
      ownedBy: byWorkspace,
      expired: ({ now }) => ["at < ?", [now - DAY]],
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  /**
   * Claims the run that is due at `due`, and returns true for the first caller only. No run due up
   * to `now` can be claimed afterwards.
   */
  async claim(workspaceId: string, scheduleId: string, due: number, now: number): Promise<boolean> {
    const claimed = await this.#sql.query(
      `INSERT INTO firings VALUES (?, ?, ?)
        ON CONFLICT (schedule_id) DO UPDATE SET at = excluded.at WHERE firings.at < ? RETURNING 1`,
      [scheduleId, workspaceId, now, due],
    );
    return claimed.length > 0;
  }

  async latest(scheduleId: string): Promise<number> {
    const [row] = await this.#sql.query<{ at: number }>(
      "SELECT at FROM firings WHERE schedule_id = ?",
      [scheduleId],
    );
    return row?.at ?? 0;
  }

  /** Lets a schedule fire again if its last run was recorded while the clock was far ahead. */
  async rewind(now: number): Promise<void> {
    await this.#sql.query("UPDATE firings SET at = ? WHERE at > ?", [
      now,
      now + CLOCK_CORRECTION_MS,
    ]);
  }
}

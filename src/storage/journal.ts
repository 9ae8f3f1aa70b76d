import { setTimeout as sleep } from "node:timers/promises";
import { activityOf, type Bucket, type Period } from "./activity.js";
import { Cooldowns } from "./cooldowns.js";
import type { Database, Sql } from "./database.js";
import { EventLog } from "./event-log.js";
import { Heartbeats } from "./heartbeats.js";
import { LaneTable } from "./lane-table.js";
import { Outbox } from "./outbox.js";
import { RefusalLog } from "./refusal-log.js";
import { Revisions } from "./revisions.js";
import { SeenIds } from "./seen-ids.js";
import { Tallies } from "./tallies.js";

const FAILURE_MEMORY_MS = 5000;
const PROBE_PATIENCE_MS = 3000;

/** The journal's tables, as seen through one connection or transaction. */
export class Tables {
  readonly events: EventLog;
  readonly deliveries: Outbox;
  readonly lanes: LaneTable;
  readonly seen: SeenIds;
  readonly revisions: Revisions;
  readonly tallies: Tallies;
  readonly cooldowns: Cooldowns;
  readonly heartbeats: Heartbeats;
  readonly refusals: RefusalLog;

  constructor(sql: Sql) {
    this.events = new EventLog(sql);
    this.deliveries = new Outbox(sql);
    this.lanes = new LaneTable(sql);
    this.seen = new SeenIds(sql);
    this.revisions = new Revisions(sql);
    this.tallies = new Tallies(sql);
    this.cooldowns = new Cooldowns(sql);
    this.heartbeats = new Heartbeats(sql);
    this.refusals = new RefusalLog(sql);
  }
}

/** What happened, and what is still to be done. Read its tables directly; change them in `write`. */
export class Journal extends Tables {
  /** The same tables, for reads that may take long. */
  readonly reports: Tables;
  readonly #database: Database;
  #writeFailedAt = 0;

  constructor(database: Database) {
    super(database);
    this.reports = new Tables(database.reporting);
    this.#database = database;
  }

  /** All or nothing, and on disk when it resolves. Writes that share a lock name take turns. */
  async write<Result>(
    locks: readonly string[],
    work: (tables: Tables, now: number) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await this.#database.transaction(locks, (sql, now) => work(new Tables(sql), now));
    } catch (error) {
      this.#writeFailedAt = Date.now();
      throw error;
    }
  }

  activity(workspaceId: string, period: Period): Promise<Bucket[]> {
    return activityOf(this.#database.reporting, workspaceId, period);
  }

  /** Why events could not be taken right now; undefined when they could. */
  async problem(): Promise<string | undefined> {
    // A full disk still reads, and may even take a tiny write, so a real failure is remembered.
    if (Date.now() - this.#writeFailedAt < FAILURE_MEMORY_MS) return "Storage refuses writes.";
    const answered = this.#database.query("SELECT 1 FROM lanes LIMIT 1").then(
      () => true,
      () => false,
    );
    return (await Promise.race([answered, sleep(PROBE_PATIENCE_MS, false, { ref: false })]))
      ? undefined
      : "Storage does not answer.";
  }
}

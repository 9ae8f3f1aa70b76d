import { setTimeout as sleep } from "node:timers/promises";
import { accepting } from "../scheduling/accepting.js";
import { BoardTable } from "./board-table.js";
import type { Cipher } from "./cipher.js";
import { Cooldowns } from "./cooldowns.js";
import type { Database, Reading, Sql } from "./database.js";
import { EventLog } from "./event-log.js";
import { Firings } from "./firings.js";
import { Heartbeats } from "./heartbeats.js";
import { LaneTable } from "./lane-table.js";
import { Memories } from "./memories.js";
import { NoticeStates } from "./notice-states.js";
import { Outbox } from "./outbox.js";
import { RefusalLog } from "./refusal-log.js";
import { SeenIds } from "./seen-ids.js";
import { SharedParts } from "./shared-parts.js";
import { Tallies } from "./tallies.js";
import { UsageTable } from "./usage.js";

/** The party for work that is no workspace's. */
export const INSTALLATION = "";

const FAILURE_MEMORY_MS = 5000;
const PROBE_PATIENCE_MS = 3000;

/** The journal's tables, as seen through one connection or transaction. */
export class Tables {
  readonly events: EventLog;
  readonly deliveries: Outbox;
  readonly lanes: LaneTable;
  readonly seen: SeenIds;
  readonly shared: SharedParts;
  readonly usage: UsageTable;
  readonly tallies: Tallies;
  readonly cooldowns: Cooldowns;
  readonly heartbeats: Heartbeats;
  readonly refusals: RefusalLog;
  readonly notices: NoticeStates;
  readonly memories: Memories;
  readonly boards: BoardTable;
  readonly firings: Firings;

  constructor(readonly sql: Sql) {
    this.events = new EventLog(sql);
    this.deliveries = new Outbox(sql);
    this.lanes = new LaneTable(sql);
    this.seen = new SeenIds(sql);
    this.shared = new SharedParts(sql);
    this.usage = new UsageTable(sql);
    this.tallies = new Tallies(sql);
    this.cooldowns = new Cooldowns(sql);
    this.heartbeats = new Heartbeats(sql);
    this.refusals = new RefusalLog(sql);
    this.notices = new NoticeStates(sql);
    this.memories = new Memories(sql);
    this.boards = new BoardTable(sql);
    this.firings = new Firings(sql);
  }
}

/** What happened, and what is still to be done. Workspaces take turns at reading and at writing it. */
export class Journal {
  readonly #database: Database;
  #writeFailedAt = Number.NEGATIVE_INFINITY;

  constructor(
    database: Database,
    /** For what it keeps of the configuration. */
    readonly cipher: Cipher,
  ) {
    this.#database = database;
  }

  /** The tables, for look-ups on behalf of a workspace or of the `INSTALLATION`. */
  of(party: string): Tables {
    return this.#reading(party, "quick");
  }

  /** The same, for going through many rows. */
  reportsOf(party: string): Tables {
    return this.#reading(party, "report");
  }

  /** All or nothing, and on disk when it resolves. Writes that share a lock name take turns. */
  async write<Result>(
    party: string,
    locks: readonly string[],
    work: (tables: Tables, now: number) => Promise<Result>,
  ): Promise<Result> {
    try {
      return await this.#database.transaction(
        locks,
        (sql, now) => work(new Tables(sql), now),
        party,
      );
    } catch (error) {
      this.#writeFailedAt = performance.now();
      throw error;
    }
  }

  syncClock(): Promise<void> {
    return this.#database.syncClock();
  }

  /** Why events could not be taken right now; undefined when they could. */
  async problem(): Promise<string | undefined> {
    // A full disk still reads, and may even take a tiny write, so a real failure is remembered.
    if (performance.now() - this.#writeFailedAt < FAILURE_MEMORY_MS)
      return "Storage refuses writes.";
    const answered = this.#database.query("SELECT 1 FROM lanes LIMIT 1").then(
      () => true,
      () => false,
    );
    return (await Promise.race([answered, sleep(PROBE_PATIENCE_MS, false, { ref: false })]))
      ? undefined
      : "Storage does not answer.";
  }

  /** Nearly all work in the background begins with a read, so this is where it gives way. */
  #reading(party: string, reading: Reading): Tables {
    const reader = this.#database.reader(party, reading);
    return new Tables({
      async query(sql, params) {
        await accepting();
        return reader.query(sql, params);
      },
    });
  }
}

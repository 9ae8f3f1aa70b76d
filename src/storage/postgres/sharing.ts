import { setTimeout as sleep } from "node:timers/promises";
import pg from "pg";
import { SECOND } from "../../lib/duration.js";
import { UserError } from "../../lib/errors.js";
import type { Sharing } from "../backend/backend.js";
import type { Sql } from "../sql/database.js";
import { connectionSettings } from "./connection.js";
import { lockNumber, type PostgresDatabase } from "./database.js";
import { CHANGE_CHANNEL } from "./schema.js";

const PING_MS = 5 * SECOND;
const RECONNECT_MS = 250;
/** How many permits `pace` grants at once after an idle period. */
const BURST = 3;
/** A slot further in the future than this was reserved before the clock was set back. */
const FURTHEST_SLOT_MS = 60 * SECOND;

/** Every running replica holds this advisory lock in shared mode. */
const RUNNING_LOCK = lockNumber("running");

export class PostgresSharing implements Sharing {
  readonly #url: string;
  readonly #database: PostgresDatabase;
  readonly #closing = new AbortController();

  constructor(url: string, database: PostgresDatabase) {
    this.#url = url;
    this.#database = database;
  }

  /** Resolves once the connection is listening. After that it reconnects automatically. */
  watch(onChange: (key?: string) => Promise<void>): Promise<void> {
    return new Promise((listening) => {
      void (async () => {
        while (!this.#closing.signal.aborted) {
          await this.#listen(onChange, listening).catch(() => sleep(RECONNECT_MS));
        }
      })();
    });
  }

  async pace(name: string, perSecond: number): Promise<void> {
    const gap = SECOND / perSecond;
    const now = "extract(epoch FROM statement_timestamp())::float8 * 1000";
    const [slot] = await this.#database.query<{ ahead: number }>(
      `INSERT INTO paces VALUES (?, ${now} + ?)
        ON CONFLICT (name) DO UPDATE SET next_at = CASE
          WHEN paces.next_at > excluded.next_at + ${FURTHEST_SLOT_MS} THEN excluded.next_at
          ELSE greatest(paces.next_at + ?, excluded.next_at) END
        RETURNING next_at - ${now} AS ahead`,
      [name, gap, gap],
    );
    const wait = (slot?.ahead ?? 0) - BURST * gap;
    if (wait > 0) await sleep(wait);
  }

  /** Throws if a replica runs. Otherwise none finishes starting until the transaction ends. */
  async keepReplicasOut(transaction: Sql): Promise<void> {
    const [lock] = await transaction.query<{ isTaken: boolean }>(
      'SELECT pg_try_advisory_xact_lock(?) AS "isTaken"',
      [RUNNING_LOCK],
    );
    if (!lock?.isTaken)
      throw new UserError("A relay is running on this database. Stop every replica first.");
  }

  close(): void {
    this.#closing.abort();
  }

  /** Listens until the connection or a callback fails, since either may mean a missed change. */
  async #listen(onChange: (key?: string) => Promise<void>, listening: () => void): Promise<void> {
    const client = new pg.Client({ ...connectionSettings(this.#url), query_timeout: PING_MS });
    const broken = new AbortController();
    const signal = AbortSignal.any([broken.signal, this.#closing.signal]);
    client.on("error", () => broken.abort());
    client.on("notification", ({ payload }) => onChange(payload).catch(() => broken.abort()));
    try {
      await client.connect();
      await client.query("SELECT pg_advisory_lock_shared($1)", [RUNNING_LOCK]);
      await client.query(`LISTEN ${CHANGE_CHANNEL}`);
      await onChange();
      listening();
      // A connection that only listens would not notice that the other end is gone.
      for (;;) await client.query("SELECT 1").then(() => sleep(PING_MS, undefined, { signal }));
    } finally {
      void client.end().catch(() => {});
    }
  }
}

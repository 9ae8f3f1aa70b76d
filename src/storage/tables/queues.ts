import { sumOf } from "../../lib/chunks.js";
import type {
  QueueKey,
  QueueState,
  QueueStatus,
  Trouble,
  VersionedQueueState,
} from "../../model/events/delivery.js";
import { parseQueueState, serializeQueueState } from "../formats/stored-queue-state.js";
import { type Clause, countRows, type Sql } from "../sql/database.js";
import { distinctIn, scanInPages } from "../sql/paging.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { queueScan } from "./deliveries.js";

type Unsent = "pending" | "failed";

/** Each queue's state, so that delivery resumes exactly after a restart. The table is `lanes`. */
export class QueueTable {
  static readonly tables: readonly TableDeclaration[] = [
    { name: "lanes", key: ["destination_id"], ownedBy: byWorkspace },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async load({ destinationId }: QueueKey): Promise<VersionedQueueState> {
    const [row] = await this.#sql.query<{
      state: string;
      body: string | null;
      version: number;
      rerouted_for: string;
    }>("SELECT state, body, version, rerouted_for FROM lanes WHERE destination_id = ?", [
      destinationId,
    ]);
    const state = parseQueueState(row?.state ?? "{}", row?.body);
    return { ...state, version: row?.version ?? 0, reroutedFor: row?.rerouted_for };
  }

  /**
   * Saves the state only if the stored version is still `version`, and returns whether it did. This
   * keeps a replica that was presumed dead from overwriting its successor's work. The caller must
   * hold the queue's lock.
   */
  async advance(queue: QueueKey, version: number, state: QueueState): Promise<boolean> {
    const [row] = await this.#sql.query<{ version: number }>(
      "SELECT version FROM lanes WHERE destination_id = ?",
      [queue.destinationId],
    );
    if (row && row.version !== version) return false;
    await this.#sql.query(
      `INSERT INTO lanes (destination_id, workspace, version, state, body) VALUES (?, ?, ?, ?, ?)
        ON CONFLICT (destination_id) DO UPDATE
        SET state = excluded.state, body = excluded.body, version = excluded.version`,
      [
        queue.destinationId,
        queue.workspaceId,
        version + 1,
        serializeQueueState(state),
        state.batch?.body ?? null,
      ],
    );
    return true;
  }

  async noteRerouted({ workspaceId, destinationId }: QueueKey, bindings: string): Promise<void> {
    await this.#sql.query(
      `INSERT INTO lanes (destination_id, workspace, version, state, rerouted_for) VALUES (?, ?, 0, '{}', ?)
        ON CONFLICT (destination_id) DO UPDATE SET rerouted_for = excluded.rerouted_for`,
      [destinationId, workspaceId, bindings],
    );
  }

  async remove({ destinationId }: QueueKey): Promise<void> {
    await this.#sql.query("DELETE FROM lanes WHERE destination_id = ?", [destinationId]);
  }

  /**
   * The queues that have deliveries with this status, in one workspace or in all. A queue with a live
   * message to post or edit counts as pending too. This is fast, because it counts no rows.
   */
  async having(status: Unsent, workspaceId?: string): Promise<QueueKey[]> {
    const queues = [
      ...(await this.#queuesIn("deliveries", `status = '${status}'`, workspaceId)),
      ...(status === "pending"
        ? await this.#queuesIn("live_messages", "due_at IS NOT NULL", workspaceId)
        : []),
    ];
    return [...new Map(queues.map((queue) => [queue.destinationId, queue])).values()];
  }

  async #queuesIn(table: string, has: string, workspaceId?: string): Promise<QueueKey[]> {
    const workspaceIds =
      workspaceId === undefined
        ? await distinctIn(this.#sql, table, "workspace", [has, []])
        : [workspaceId];
    const queues: QueueKey[] = [];
    for (const id of workspaceIds) {
      const within: Clause = [`${has} AND workspace = ?`, [id]];
      for (const destinationId of await distinctIn(this.#sql, table, "destination_id", within))
        queues.push({ workspaceId: id, destinationId });
    }
    return queues;
  }

  /** The queues with pending or failed deliveries, and their counts, in one workspace or in all. */
  async statuses(workspaceId?: string): Promise<QueueStatus[]> {
    const statuses = new Map<string, QueueStatus>();
    for (const status of ["failed", "pending"] as const) {
      for (const queue of await this.having(status, workspaceId)) {
        const known = statuses.get(queue.destinationId) ?? {
          ...queue,
          ...(await this.waiting(queue)),
          pending: 0,
          failed: 0,
        };
        statuses.set(queue.destinationId, { ...known, [status]: await this.#count(queue, status) });
      }
    }
    return [...statuses.values()];
  }

  /** The due time of a queue's first pending delivery, and the queue's error state. */
  async waiting(queue: QueueKey): Promise<Pick<QueueStatus, "oldestDueAt" | "trouble">> {
    const [test, params] = queueScan(queue, "pending").within;
    const [row] = await this.#sql.query<{ oldest: number | null; state: string | null }>(
      `SELECT (SELECT min(due_at) FROM deliveries WHERE ${test}) AS oldest,
        (SELECT state FROM lanes WHERE destination_id = ?) AS state`,
      [...params, queue.destinationId],
    );
    const { trouble } = parseQueueState(row?.state ?? "{}");
    return { oldestDueAt: row?.oldest ?? undefined, trouble };
  }

  /** The queues that have both something to send and an error state. This counts no rows. */
  async troubles(workspaceId: string): Promise<{ destinationId: string; trouble: Trouble }[]> {
    const rows = await this.#sql.query<{ id: string; state: string }>(
      `SELECT destination_id AS id, state FROM lanes WHERE workspace = ? AND state LIKE '%"trouble"%' AND coalesce((
        SELECT min(due_at) FROM deliveries WHERE status = 'pending'
          AND workspace = lanes.workspace AND destination_id = lanes.destination_id), (
        SELECT due_at FROM live_messages WHERE due_at IS NOT NULL
          AND workspace = lanes.workspace AND destination_id = lanes.destination_id LIMIT 1)) IS NOT NULL`,
      [workspaceId],
    );
    return rows.flatMap(({ id, state }) => {
      const { trouble } = parseQueueState(state);
      return trouble ? { destinationId: id, trouble } : [];
    });
  }

  async countPending(workspaceId: string): Promise<number> {
    const counts: number[] = [];
    for (const queue of await this.having("pending", workspaceId))
      counts.push(await this.#count(queue, "pending"));
    return sumOf(counts, (count) => count);
  }

  async #count(queue: QueueKey, status: Unsent): Promise<number> {
    let count = 0;
    for await (const scanPage of scanInPages(this.#sql, {
      ...queueScan(queue, status),
      length: 20_000,
    })) {
      count += await countRows(this.#sql, "deliveries", ...scanPage);
    }
    return count;
  }
}

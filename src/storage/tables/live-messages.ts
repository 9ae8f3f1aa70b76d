import { sumOf } from "../../lib/chunks.js";
import type { QueueKey } from "../../model/events/delivery.js";
import { actionFor, cardOf, type LiveMessage } from "../../model/events/live-message.js";
import { allOf, among, type Clause, inBatches, insertRows, type Sql } from "../sql/database.js";
import { byWorkspace, type TableDeclaration } from "../sql/table-declaration.js";
import { bytesOfRow } from "./usage/sizes.js";
import { UsageTable } from "./usage/usage.js";

/** The `expiresAt` of a live message that its owner deletes, as a board does. */
export const NEVER_EXPIRES = Number.MAX_SAFE_INTEGER;

/** The lock that a transaction must hold to change a workspace's live messages. */
export function liveLock(workspaceId: string): string {
  return `live messages of ${workspaceId}`;
}

type Row = ReturnType<typeof toRow>;

/** The messages that Relay edits, with the content that each is to show. They count toward the quota. */
export class LiveMessageTable {
  static readonly tables: readonly TableDeclaration[] = [
    {
      name: "live_messages",
      key: ["workspace", "key", "destination_id"],
      ownedBy: byWorkspace,
      expiring: `due_at IS NULL AND expires_at < ${NEVER_EXPIRES}`,
    },
  ];

  readonly #sql: Sql;

  constructor(sql: Sql) {
    this.#sql = sql;
  }

  async find(queue: QueueKey, key: string): Promise<LiveMessage | undefined> {
    return (await this.#select(rowOf({ ...queue, key })))[0];
  }

  /** The messages with these keys, in all of a workspace's destinations. */
  withKeys(workspaceId: string, keys: readonly string[]): Promise<LiveMessage[]> {
    return inBatches([...new Set(keys)], (some) =>
      this.#select(allOf(["workspace = ?", [workspaceId]], among("key", some))),
    );
  }

  /** The message that has waited longest to be posted, and the one that has to be changed. */
  async nextDue({
    workspaceId,
    destinationId,
  }: QueueKey): Promise<{ post: LiveMessage | undefined; edit: LiveMessage | undefined }> {
    const oldest = `SELECT * FROM (SELECT * FROM live_messages
      WHERE workspace = ? AND destination_id = ? AND is_post = ? AND due_at IS NOT NULL
      ORDER BY due_at, delivery_id LIMIT 1) oldest`;
    const rows = await this.#sql.query<Row>(
      `${oldest} UNION ALL ${oldest}`,
      [1, 0].flatMap((isPost) => [workspaceId, destinationId, isPost]),
    );
    const [post, edit] = [1, 0].map((isPost) => rows.find((row) => row.is_post === isPost));
    return { post: post && fromRow(post), edit: edit && fromRow(edit) };
  }

  /** A filter's open and unacknowledged messages whose last post or reminder was at `time` or before. */
  alertedBefore(workspaceId: string, filterId: string, time: number): Promise<LiveMessage[]> {
    return this.#select(
      [
        "workspace = ? AND alerted_at <= ? AND filter_ids LIKE ?",
        [workspaceId, time, `%${filterId}%`],
      ],
      "ORDER BY alerted_at LIMIT 200",
    );
  }

  async save(live: LiveMessage): Promise<void> {
    const row = toRow(live);
    const freed = await this.#delete(rowOf(live));
    await insertRows(this.#sql, "live_messages", [row]);
    await this.#addUsage(live.workspaceId, row.bytes - freed);
  }

  async remove(live: LiveMessage): Promise<void> {
    await this.#addUsage(live.workspaceId, -(await this.#delete(rowOf(live))));
  }

  /**
   * Stops sending to a destination that was removed. The messages' ids are kept, because an undo may
   * bring the destination back.
   */
  async abandon({ workspaceId, destinationId }: QueueKey): Promise<void> {
    await this.#sql.query(
      `UPDATE live_messages SET due_at = NULL, delivery_id = NULL, updated_at = 0
        WHERE workspace = ? AND destination_id = ? AND due_at IS NOT NULL`,
      [workspaceId, destinationId],
    );
  }

  /** After the clock was set back, keeps reminders from waiting for the clock to catch up. */
  async rewind(workspaceId: string, now: number): Promise<void> {
    await this.#sql.query(
      "UPDATE live_messages SET alerted_at = ? WHERE workspace = ? AND alerted_at > ?",
      [now, workspaceId, now],
    );
  }

  async #select([test, params]: Clause, suffix = ""): Promise<LiveMessage[]> {
    const statement = `SELECT * FROM live_messages WHERE ${test} ${suffix}`;
    return (await this.#sql.query<Row>(statement, params)).map(fromRow);
  }

  /** Returns the freed bytes. */
  async #delete([test, params]: Clause): Promise<number> {
    const statement = `DELETE FROM live_messages WHERE ${test} RETURNING bytes`;
    return sumOf(await this.#sql.query<{ bytes: number }>(statement, params), ({ bytes }) => bytes);
  }

  async #addUsage(workspaceId: string, bytes: number): Promise<void> {
    if (bytes !== 0) await new UsageTable(this.#sql).add([[workspaceId, bytes]]);
  }
}

function rowOf({ workspaceId, key, destinationId }: QueueKey & { key: string }): Clause {
  return ["workspace = ? AND key = ? AND destination_id = ?", [workspaceId, key, destinationId]];
}

function toRow(live: LiveMessage) {
  const content = JSON.stringify(live.content);
  return {
    workspace: live.workspaceId,
    key: live.key,
    destination_id: live.destinationId,
    version: live.version,
    due_at: live.dueAt ?? null,
    is_post: actionFor(live) === "post" ? 1 : 0,
    delivery_id: live.deliveryId ?? null,
    message_id: live.posted?.messageId ?? null,
    message_channel: live.posted?.channelId ?? null,
    posted_at: live.posted?.at ?? null,
    error: live.error ?? null,
    alerted_at: live.alertedAt ?? null,
    filter_ids: cardOf(live)?.update.filterIds.join() ?? "",
    updated_at: live.updatedAt,
    expires_at: live.expiresAt,
    bytes: bytesOfRow(content),
    content,
  };
}

function fromRow(row: Row): LiveMessage {
  const { message_id: messageId, message_channel: channelId } = row;
  return {
    workspaceId: row.workspace,
    destinationId: row.destination_id,
    key: row.key,
    content: JSON.parse(row.content),
    version: row.version,
    dueAt: row.due_at ?? undefined,
    deliveryId: row.delivery_id ?? undefined,
    posted: messageId && channelId ? { messageId, channelId, at: row.posted_at ?? 0 } : undefined,
    error: row.error ?? undefined,
    alertedAt: row.alerted_at ?? undefined,
    updatedAt: row.updated_at,
    expiresAt: row.expires_at,
  };
}

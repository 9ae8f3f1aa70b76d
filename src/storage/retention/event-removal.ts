import { chunksOf, sumOf } from "../../lib/chunks.js";
import { MB } from "../../lib/size.js";
import type { EventHead } from "../../model/events/event.js";
import type { Journal } from "../journal.js";
import { allOf, among, type Clause, inBatches, type Sql } from "../sql/database.js";
import { HEAD_COLUMNS, type HeadRow, headFrom } from "../tables/events.js";
import type { Tables } from "../tables/tables.js";
import { DELIVERY_BYTES, EVENT_BYTES, ROW_BYTES } from "../tables/usage/sizes.js";

const EVENTS_PER_PAGE = 500;
const DELIVERIES_PER_PAGE = 2000;
/** The database reads through a text to delete it, so a write is limited by size too. */
const BYTES_PER_WRITE = 2 * MB;

export interface Removal {
  workspaceId: string;
  /** `after` and `before` are event ids, and both are exclusive. */
  after: string;
  before: string;
  /** An event is kept while any of its unsent deliveries matches this clause. */
  heldBy: Clause;
  /** Keeps the events for which this is true. */
  isNeeded?(event: EventHead): Promise<boolean> | boolean;
  /** Removal stops once it has freed this many bytes. */
  enough?: number;
}

type Sized = { id: string; bytes: number };

export const AFTER_EVERY_ID = "~";
export const PENDING: Clause = ["status = 'pending'", []];

/**
 * Removes events with their deliveries and files, oldest first, in writes small enough not to delay
 * ingest. After each page it yields the event id that it has reached, so the caller can stop or resume.
 */
export async function* removeEvents(journal: Journal, removal: Removal): AsyncGenerator<string> {
  const { workspaceId, before, heldBy } = removal;
  const { sql } = journal.reportsOf(workspaceId);
  let bytesToFree = removal.enough ?? Number.POSITIVE_INFINITY;
  for (let after = removal.after; bytesToFree > 0; ) {
    const last = await endOfPage(sql, workspaceId, after, before);
    if (last === undefined) return;
    const found: EventHead[] = [];
    for (const event of await removableIn(sql, workspaceId, heldBy, after, last))
      if (!(await removal.isNeeded?.(event))) found.push(event);
    const [some = []] = chunksOf(
      found,
      Math.min(BYTES_PER_WRITE, bytesToFree),
      ({ bytes }) => bytes,
    );
    if (some.length > 0)
      bytesToFree -= await journal.write(workspaceId, [workspaceId], (tables) =>
        deleteEvents(tables, removal, some),
      );
    after = some.length < found.length ? (some.at(-1)?.id ?? last) : last;
    yield after;
  }
}

/** The id of the last event in the next page, which is limited in both events and deliveries. */
async function endOfPage(
  sql: Sql,
  workspaceId: string,
  after: string,
  before: string,
): Promise<string | undefined> {
  const [ends] = await sql.query<{ event: string | null; delivery: string | null }>(
    `SELECT (SELECT max(id) FROM (
        SELECT id FROM events WHERE workspace = ? AND id > ? AND id < ? ORDER BY id LIMIT ${EVENTS_PER_PAGE}
      ) page) AS event,
      (SELECT event_id FROM deliveries WHERE workspace = ? AND event_id > ?
        ORDER BY event_id LIMIT 1 OFFSET ${DELIVERIES_PER_PAGE}) AS delivery`,
    [workspaceId, after, before, workspaceId, after],
  );
  if (!ends?.event) return undefined;
  return ends.delivery && ends.delivery < ends.event ? ends.delivery : ends.event;
}

/** The events in a page that no delivery holds back. `bytes` includes deliveries and files. */
async function removableIn(
  sql: Sql,
  workspaceId: string,
  heldBy: Clause,
  after: string,
  last: string,
): Promise<EventHead[]> {
  const [isNotHeld, params] = notHeldBy(heldBy);
  const rows = await sql.query<HeadRow & { delivery_bytes: number; file_bytes: number }>(
    `SELECT ${HEAD_COLUMNS}, coalesce((
        SELECT CAST(sum(${ROW_BYTES} + octet_length(message)) AS BIGINT) FROM deliveries
        WHERE workspace = events.workspace AND event_id = events.id), 0) AS delivery_bytes, coalesce((
        SELECT CAST(sum(files.bytes) AS BIGINT) FROM files
        WHERE workspace = events.workspace AND event_id = events.id), 0) AS file_bytes
      FROM events WHERE workspace = ? AND id > ? AND id <= ? AND ${isNotHeld} ORDER BY id`,
    [workspaceId, after, last, ...params],
  );
  return rows.map((row) => ({
    ...headFrom(row),
    bytes: row.bytes + row.delivery_bytes + row.file_bytes,
  }));
}

/**
 * Deletes the events, and returns the freed bytes. `heldBy` is checked again, because a replay may
 * have queued a delivery since the events were selected.
 */
export async function deleteEvents(
  { sql, files, rawRequests, shared, usage }: Tables,
  { workspaceId, heldBy }: Pick<Removal, "workspaceId" | "heldBy">,
  found: readonly Sized[],
): Promise<number> {
  const ids = found.map(({ id }) => id);
  const events = await inBatches(ids, (some) => {
    const [test, params] = allOf(
      ["workspace = ?", [workspaceId]],
      among("id", some),
      notHeldBy(heldBy),
    );
    return sql.query<Sized>(
      `DELETE FROM events WHERE ${test} RETURNING id, ${EVENT_BYTES} AS bytes`,
      params,
    );
  });
  const removedIds = events.map(({ id }) => id);
  const links = await rawRequests.unlink(workspaceId, removedIds);
  const removedFiles = await files.removeOf(workspaceId, removedIds);
  const deliveries = await inBatches(removedIds, (some) =>
    sql.query<Sized>(
      `DELETE FROM deliveries WHERE workspace = ? AND ${among("event_id", some)[0]}
        RETURNING event_id AS id, ${DELIVERY_BYTES} AS bytes`,
      [workspaceId, ...some],
    ),
  );
  const { sparedUntil } = await usage.of(workspaceId);
  const counted = [...events, ...links, ...removedFiles, ...deliveries].filter(
    ({ id }) => id > sparedUntil,
  );
  const freed =
    sumOf(counted, ({ bytes }) => bytes) +
    (await shared.removeUnused(workspaceId, ids.at(-1) ?? ""));
  await usage.add([[workspaceId, -freed]]);
  await usage.noteRemoved(workspaceId, ids.at(-1) ?? "");
  if (sparedUntil) await usage.endSparing(workspaceId);
  return freed;
}

function notHeldBy([test, params]: Clause): Clause {
  return [
    `NOT EXISTS (SELECT 1 FROM deliveries WHERE workspace = events.workspace AND event_id = events.id
      AND status <> 'sent' AND (${test}))`,
    params,
  ];
}

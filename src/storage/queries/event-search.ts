import { idFloor } from "../../lib/ids.js";
import { KB } from "../../lib/size.js";
import type { DeliveryStatus } from "../../model/events/delivery.js";
import type { EventHead, EventOutcome } from "../../model/events/event.js";
import {
  allOf,
  among,
  type Clause,
  containing,
  countRows,
  type Sql,
  where,
} from "../sql/database.js";
import {
  type PageRequest,
  pageFrom,
  type Scan,
  type SearchResult,
  scanInPages,
} from "../sql/paging.js";
import { deliveriesByEvent } from "../tables/deliveries.js";
import { HEAD_COLUMNS, type HeadRow, headFrom } from "../tables/events.js";
import { type Visibility, visibleDeliveries, visibleEvents } from "../tables/visibility.js";

const ROWS_PER_SEARCH_PAGE = 2000;
const MAX_PREFILTERED_BYTES = 4 * KB;

export interface EventQuery {
  workspaceId: string;
  visibility?: Visibility | undefined;
  sourceId?: string | undefined;
  outcome?: EventOutcome | undefined;
  /** Only events for which this filter made a delivery. */
  filterId?: string | undefined;
  /** Only events that have a delivery with this status. */
  deliveryStatus?: DeliveryStatus | undefined;
  /** Leaves out the events that also have a delivery with one of these statuses. */
  withoutStatuses?: readonly DeliveryStatus[] | undefined;
  /** A type in which `*` stands for any run of characters. */
  typePattern?: string | undefined;
  /** The newest id to look at. */
  upTo?: string | undefined;
  /** Only events with a lower id. */
  before?: string | undefined;
  /** The span in which the events were received, both ends included. */
  from?: number | undefined;
  to?: number | undefined;
}

/**
 * Searches a workspace's events, newest first. It scans the deliveries if the query names a filter
 * or a delivery status, and the events otherwise.
 */
export function searchEvents(
  sql: Sql,
  query: EventQuery,
  page: PageRequest,
  wantsTotal = false,
): Promise<SearchResult<EventHead>> {
  const { scan, wanted } = planOf(query);
  return pageFrom(
    {
      scanPages: scanInPages(sql, { ...scan, order: "DESC" }),
      count: (scanPage) => countRows(sql, "events", ...wanted(scanPage)),
      async list(scanPage, limit, offset) {
        const [test, params] = wanted(scanPage);
        const rows = await sql.query<HeadRow>(
          `SELECT ${HEAD_COLUMNS} FROM events WHERE ${test} ORDER BY id DESC LIMIT ? OFFSET ?`,
          [...params, limit, offset],
        );
        return rows.map(headFrom);
      },
    },
    page,
    wantsTotal,
  );
}

/** The events of one page of a scan, newest first, and the id at which the page ends. */
export interface CandidatePage {
  heads: EventHead[];
  /** Undefined for the last page. */
  endId: string | undefined;
}

/**
 * Yields the events of a query that may contain one of the folded `terms`, or all if there is no
 * term. The caller must check each, because SQL cannot fold text or tell a value from a field's name.
 */
export async function* searchCandidates(
  sql: Sql,
  query: EventQuery,
  terms: readonly string[],
): AsyncGenerator<CandidatePage> {
  const { scan, wanted } = planOf(query);
  const length = ROWS_PER_SEARCH_PAGE;
  for await (const scanPage of scanInPages(sql, { ...scan, order: "DESC", length })) {
    const [test, params] = allOf(wanted(scanPage), mayContain(terms));
    const rows = await sql.query<HeadRow>(
      `SELECT ${HEAD_COLUMNS} FROM events WHERE ${test} ORDER BY id DESC`,
      params,
    );
    const [end] = await sql.query<{ id: string; count: number }>(
      `SELECT min(${scan.keys[0]}) AS id, count(*) AS count FROM ${scan.table} WHERE ${scanPage[0]}`,
      scanPage[1],
    );
    yield { heads: rows.map(headFrom), endId: end && end.count >= length ? end.id : undefined };
  }
}

/**
 * Rules out the payloads that are plain ASCII without escapes, and lack each term's longest word.
 * Large payloads pass unread, so that no query takes long.
 */
function mayContain(terms: readonly string[]): Clause {
  if (terms.length === 0) return ["TRUE", []];
  const words = terms.map((term) =>
    term.split(" ").reduce((best, word) => (word.length > best.length ? word : best)),
  );
  const tests = ["\\", ...words].map((word) => containing("lower(payload)", word));
  return [
    `CASE WHEN octet_length(payload) > ${MAX_PREFILTERED_BYTES} THEN TRUE
      ELSE octet_length(payload) <> length(payload) OR ${tests.map(([test]) => test).join(" OR ")} END`,
    tests.flatMap(([, params]) => params),
  ];
}

/** The index range to scan, and the clause that selects the query's events in one of its pages. */
function planOf(query: EventQuery): { scan: Scan; wanted(scanPage: Clause): Clause } {
  const { workspaceId, filterId, deliveryStatus: status, upTo, before, from } = query;
  const ofEvent = where({
    "source_id = ?": query.sourceId,
    "outcome = ?": query.outcome,
    "received_at >= ?": from,
    "received_at <= ?": query.to,
    "type LIKE ? ESCAPE '!'": query.typePattern?.replace(/[!%_]/g, "!$&").replace(/\*+/g, "%"),
  });
  const isByDelivery = (filterId ?? status) !== undefined;
  const ofDelivery = where({ "filter_id = ?": filterId, "status = ?": status });
  const wanted = (scanPage: Clause): Clause => {
    if (!isByDelivery) return allOf(scanPage, ofEvent, visibleEvents(query.visibility));
    const [test, params] = allOf(scanPage, ofDelivery, visibleDeliveries(query.visibility));
    const delivered = `workspace = ? AND id IN (SELECT event_id FROM deliveries WHERE ${test})`;
    return allOf([delivered, [workspaceId, ...params]], ofEvent, lacksStatuses(query));
  };
  // An id is never older than its event. It is newer after the clock was set back, so `to` cannot
  // narrow the scan as `from` does.
  const floor = from === undefined ? undefined : idFloor("evt", from);
  const idRange = (id: string): Clause =>
    where({ [`${id} <= ?`]: upTo, [`${id} < ?`]: before, [`${id} >= ?`]: floor });
  const scan = isByDelivery
    ? deliveriesByEvent(workspaceId, status, idRange("event_id"))
    : {
        table: "events",
        keys: ["id"],
        within: allOf(["workspace = ?", [workspaceId]], idRange("id")),
      };
  return { scan, wanted };
}

function lacksStatuses({ workspaceId, withoutStatuses = [], visibility }: EventQuery): Clause {
  if (withoutStatuses.length === 0) return ["TRUE", []];
  // `|| ''` keeps the query planner from choosing an index by status.
  const [test, params] = allOf(
    among("status || ''", withoutStatuses),
    visibleDeliveries(visibility),
  );
  return [
    `NOT EXISTS (SELECT 1 FROM deliveries WHERE workspace = ? AND event_id = events.id AND ${test})`,
    [workspaceId, ...params],
  ];
}

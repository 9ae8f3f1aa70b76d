import type { DeliveryStatus } from "../../model/events/delivery.js";
import type { EventHead, EventOutcome } from "../../model/events/event.js";
import { allOf, type Clause, countRows, type Sql, where } from "../sql/database.js";
import { type PageRequest, pageFrom, type SearchResult, scanInPages } from "../sql/paging.js";
import { deliveriesByEvent } from "../tables/deliveries.js";
import { HEAD_COLUMNS, type HeadRow, headFrom } from "../tables/events.js";
import { type Visibility, visibleDeliveries, visibleEvents } from "../tables/visibility.js";

export interface EventQuery {
  workspaceId: string;
  visibility?: Visibility | undefined;
  sourceId?: string | undefined;
  outcome?: EventOutcome | undefined;
  /** Only events for which this filter made a delivery. */
  filterId?: string | undefined;
  deliveryStatus?: DeliveryStatus | undefined;
  /** A type in which `*` stands for any run of characters. */
  typePattern?: string | undefined;
  /** The newest id to look at. */
  upTo?: string | undefined;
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
  const { workspaceId, filterId, deliveryStatus: status, upTo } = query;
  const ofEvent = where({
    "source_id = ?": query.sourceId,
    "outcome = ?": query.outcome,
    "type LIKE ? ESCAPE '!'": query.typePattern?.replace(/[!%_]/g, "!$&").replace(/\*+/g, "%"),
  });
  const isByDelivery = (filterId ?? status) !== undefined;
  const ofDelivery = where({ "filter_id = ?": filterId, "status = ?": status });
  const wanted = (scanPage: Clause): Clause => {
    if (!isByDelivery) return allOf(scanPage, ofEvent, visibleEvents(query.visibility));
    const [test, params] = allOf(scanPage, ofDelivery, visibleDeliveries(query.visibility));
    const delivered = `workspace = ? AND id IN (SELECT event_id FROM deliveries WHERE ${test})`;
    return allOf([delivered, [workspaceId, ...params]], ofEvent);
  };
  const scan = isByDelivery
    ? deliveriesByEvent(workspaceId, status, where({ "event_id <= ?": upTo }))
    : {
        table: "events",
        keys: ["id"],
        within: where({ "workspace = ?": workspaceId, "id <= ?": upTo }),
      };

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

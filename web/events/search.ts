import type { Query } from "../api/query-string.js";
import type { EventPage } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";

export const PAGE_SIZE = 25;
/** Each request scans for a limited time. After this many without a match, the user decides whether to go on. */
const MAX_EMPTY_PAGES = 10;
const MINUTE_MS = 60_000;

/** The outcomes that an event's deliveries decide, each with the status that its badge shows. */
const DELIVERY_STATUSES: Record<string, string> = {
  posted: "sent",
  pending: "pending",
  failed: "failed",
  cancelled: "cancelled",
};

/** The search as the page's address has it. `cursors` lists where each page after the first begins. */
export type EventSearch = Partial<
  Record<"search" | "sourceId" | "type" | "outcome" | "from" | "to" | "page" | "cursors", string>
>;

/** The relay counts all events only if no text or time is given. Otherwise it pages by cursor. */
export function usesCursors({ search, from, to }: EventSearch): boolean {
  return Boolean(search?.trim() || from || to);
}

export function cursorsOf({ cursors }: EventSearch): string[] {
  return cursors?.split(",") ?? [];
}

export async function findEvents(
  workspace: WorkspaceClient,
  search: EventSearch,
  knownTypes: readonly string[],
): Promise<EventPage> {
  const query = queryOf(search, knownTypes);
  let page = await workspace.get<EventPage>("events", query);
  for (let empty = 1; empty < MAX_EMPTY_PAGES && page.data.length === 0; empty += 1) {
    const cursor = page.pagination.nextCursor;
    if (!cursor) break;
    page = await workspace.get<EventPage>("events", { ...query, cursor });
  }
  return page;
}

function queryOf(search: EventSearch, knownTypes: readonly string[]): Query {
  const { sourceId, type = "", outcome = "", from, to, page } = search;
  const deliveryStatus = DELIVERY_STATUSES[outcome];
  return {
    sourceId,
    search: search.search?.trim(),
    type: typePatternFor(type.trim(), knownTypes),
    ...(deliveryStatus ? { deliveryStatus } : { outcome }),
    from: isoOf(from, 0),
    to: isoOf(to, MINUTE_MS - 1),
    ...(usesCursors(search) ? { cursor: cursorsOf(search).at(-1) } : { page }),
    pageSize: PAGE_SIZE,
  };
}

/** The API compares types exactly. A person may type them in any letter case, or only a part. */
function typePatternFor(typed: string, known: readonly string[]): string {
  if (!typed || known.includes(typed)) return typed;
  const exact = known.find((type) => type.toLowerCase() === typed.toLowerCase());
  const spelt = (part: string): string => {
    if (known.some((type) => type.includes(part))) return part;
    const type = known.find((each) => each.toLowerCase().includes(part.toLowerCase()));
    const start = type?.toLowerCase().indexOf(part.toLowerCase()) ?? 0;
    return type?.slice(start, start + part.length) ?? part;
  };
  return (
    exact ?? (typed.includes("*") ? typed.split("*").map(spelt).join("*") : `*${spelt(typed)}*`)
  );
}

function isoOf(localTime: string | undefined, plusMs: number): string | undefined {
  const time = Date.parse(localTime ?? "");
  return Number.isNaN(time) ? undefined : new Date(time + plusMs).toISOString();
}

import { foldForSearch } from "../../engine/matching/case-fold.js";
import { jobs } from "../../jobs/jobs.js";
import { UserError } from "../../lib/errors.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import type { EventHead } from "../../model/events/event.js";
import { type EventQuery, searchCandidates } from "../../storage/queries/event-search.js";
import type { Sql } from "../../storage/sql/database.js";
import type { PageRequest } from "../../storage/sql/paging.js";
import type { EventReader } from "./event-reader.js";

/** Leaves time to load the results, so that an answer takes less than a second. */
const SCAN_MS = 400;
const MAX_TEXT_LENGTH = 200;
/** Once its page is full, a search counts further matches only up to this number. */
const MAX_COUNTED = 200;

export interface EventSearch extends Omit<EventQuery, "workspaceId"> {
  /** A part of any value in the payload. */
  text?: string | undefined;
  /** Returns the id of the player whom the text names by another id, such as a Steam id. */
  playerIdOf?(text: string): Promise<string | undefined>;
}

export interface SearchPage {
  items: EventHead[];
  /** How many matches the scan saw. That is all of them if `isComplete`. */
  total: number;
  isComplete: boolean;
  /** The `before` with which to go on. Undefined if no match can follow. */
  nextCursor: string | undefined;
}

/** Searches events, newest first, for a limited time. A page may thus be short, or even empty. */
export async function searchWithinTime(
  sql: Sql,
  reader: EventReader,
  search: EventSearch,
  { limit, offset = 0 }: PageRequest,
): Promise<SearchPage> {
  const deadline = performance.now() + SCAN_MS;
  const terms = await termsOf(search);
  const matches: EventHead[] = [];
  const end = offset + limit;
  const mustStop = (): boolean =>
    performance.now() > deadline || matches.length > Math.max(end, MAX_COUNTED);

  let stoppedAt: string | undefined;
  const query = { ...search, workspaceId: reader.workspaceId };
  for await (const { heads, endId } of searchCandidates(sql, query, terms)) {
    if (terms.length === 0) matches.push(...heads);
    else stoppedAt = await collectMatches(reader, heads, terms, matches, mustStop);
    if (mustStop()) stoppedAt ??= endId;
    if (stoppedAt) break;
  }
  if (stoppedAt && matches.length < offset)
    throw new UserError(
      "The search ran out of time before this page. Start without page, and follow nextCursor.",
    );
  const items = matches.slice(offset, end);
  const nextCursor = matches.length > end ? items.at(-1)?.id : stoppedAt;
  return { items, total: matches.length, isComplete: !stoppedAt, nextCursor };
}

async function termsOf({ text, playerIdOf }: EventSearch): Promise<string[]> {
  if (text === undefined) return [];
  if (text.length > MAX_TEXT_LENGTH)
    throw new UserError(
      `A search has at most ${MAX_TEXT_LENGTH} characters. Shorten it.`,
      undefined,
      ["search"],
    );
  const term = foldForSearch(text);
  if (!term)
    throw new UserError("There is nothing to search for. Give a word or an id.", undefined, [
      "search",
    ]);
  const playerId = await playerIdOf?.(text.replace(/\p{Cc}/gu, " "));
  return [...new Set([term, foldForSearch(playerId ?? "") || term])];
}

/** Adds the matching events to `matches`. If it stops early, it returns the last id that it read. */
async function collectMatches(
  reader: EventReader,
  heads: readonly EventHead[],
  terms: readonly string[],
  matches: EventHead[],
  mustStop: () => boolean,
): Promise<string | undefined> {
  const headsById = new Map(heads.map((head) => [head.id, head]));
  let stoppedAt: string | undefined;
  await reader.read(heads, async (events) => {
    const payloads = events.map(({ json }) => json);
    const verdicts = await jobs
      .payloadsContain(reader.workspaceId, payloads, terms)
      .catch((error: unknown): boolean[] => {
        // One event that is too costly to read must not block every search that reaches it.
        if (error instanceof JobLimitError) return [];
        throw error;
      });
    matches.push(
      ...events.flatMap(({ id }, index) => (verdicts[index] && headsById.get(id)) || []),
    );
    const lastId = events.at(-1)?.id;
    if (mustStop() && lastId !== heads.at(-1)?.id) stoppedAt = lastId;
    return !stoppedAt;
  });
  return stoppedAt;
}

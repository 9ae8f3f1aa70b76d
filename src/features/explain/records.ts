import type { Selection } from "../../engine/matching/selector.js";
import type { Trace } from "../../engine/matching/trace.js";
import { escapeMarkdown } from "../../engine/rendering/escape.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import type { PastRevisions } from "../../jobs/past-revisions.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { formatSize, MB } from "../../lib/size.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import { eventOriginOf } from "../../model/config/source.js";
import type { Directory, Workspace } from "../../model/config/workspace.js";
import {
  type DeliveryStatus,
  type Posted,
  type QueueKey,
  type QueueStatus,
  routeIdsOf,
  type StoredDelivery,
  type Trouble,
} from "../../model/events/delivery.js";
import type { EventHead, StoredEvent } from "../../model/events/event.js";
import type { Journal } from "../../storage/journal.js";
import { activityOf, type Bucket, type Period } from "../../storage/queries/activity.js";
import { type EventQuery, searchEvents } from "../../storage/queries/event-search.js";
import { AFTER_EVERY_ID } from "../../storage/retention/event-removal.js";
import { type PageRequest, type SearchResult, scanInPages } from "../../storage/sql/paging.js";
import { type DeliveryQuery, queueScan } from "../../storage/tables/deliveries.js";
import type { Tables } from "../../storage/tables/tables.js";
import type { Usage } from "../../storage/tables/usage/usage.js";
import type { Visibility } from "../../storage/tables/visibility.js";
import { type AliasReader, type Backtest, backtest } from "./backtest.js";
import { EventReader, takeWithinBytes } from "./event-reader.js";
import { type EventSearch, type SearchPage, searchWithinTime } from "./search.js";
import { type EventScope, streamsIn, Vocabulary } from "./vocabulary.js";

export const MAX_DELIVERIES = 200;
/** The most event data to load for a list's headlines. Further events show only type and size. */
const HEADLINE_BYTES = 2 * MB;

export interface RecordsParts {
  directory: Directory;
  journal: Journal;
  revisions: PastRevisions;
  memoryBudget: MemoryBudget;
}

/** What `Records` needs of its parts, which lets a caller show it only a part of a workspace. */
type NarrowParts = Omit<RecordsParts, "directory" | "revisions"> & {
  directory: Pick<Directory, "workspace">;
  revisions: Pick<PastRevisions, "find">;
};

/** The public methods of `Records`. */
export type RecordReader = Pick<Records, keyof Records>;

export interface EventDetails {
  headers: StoredEvent["headers"];
  /** A note on how the event was parsed, where that may be surprising. */
  remark?: string | undefined;
  traces: Trace[];
  deliveries: StoredDelivery[];
}

/**
 * Read access to one workspace's events and deliveries. Every read is either bounded, or done in
 * pages so that other tenants' reads can run in between.
 */
export class Records {
  readonly #id: string;
  readonly #parts: NarrowParts;
  readonly #quick: Tables;
  readonly #reports: Tables;
  readonly #reader: EventReader;

  constructor(workspaceId: string, parts: NarrowParts) {
    this.#id = workspaceId;
    this.#parts = parts;
    this.#quick = parts.journal.of(workspaceId);
    this.#reports = parts.journal.reportsOf(workspaceId);
    this.#reader = new EventReader(workspaceId, this.#reports.events, parts.memoryBudget);
  }

  async event(id: string): Promise<EventHead | undefined> {
    return (await this.#quick.events.heads(this.#id, [id]))[0];
  }

  /** Newest first. */
  events(
    query: Omit<EventQuery, "workspaceId">,
    page: PageRequest,
    wantsTotal = false,
  ): Promise<SearchResult<EventHead>> {
    return searchEvents(this.#reports.sql, { ...query, workspaceId: this.#id }, page, wantsTotal);
  }

  search(search: EventSearch, page: PageRequest): Promise<SearchPage> {
    return searchWithinTime(this.#reports.sql, this.#reader, search, page);
  }

  /** Returns the latest event of one source, or the latest of one type from any source. */
  async latest(
    { sourceId, type }: { sourceId?: string; type?: string },
    options = { withTests: true },
  ): Promise<EventHead | undefined> {
    const { events } = this.#reports;
    const streams =
      type === undefined
        ? await streamsIn(events, this.#workspace, { sourceId })
        : this.#workspace.sources.map(({ id }) => ({ sourceId: id, type }));
    return (await events.recent(this.#id, streams, 1, options))[0];
  }

  /**
   * Loads the full event, and holds its memory budget while `use` runs. Returns undefined if the
   * event has been deleted.
   */
  async withEvent<Result>(
    head: EventHead,
    use: (event: StoredEvent) => Promise<Result>,
  ): Promise<Result | undefined> {
    return (await this.#reader.map([head], use))[0];
  }

  /** Returns a one-line Markdown summary of each event, as its provider words it. */
  async headlines(heads: readonly EventHead[], bytes = HEADLINE_BYTES): Promise<string[]> {
    const lines = new Map<string, string>();
    await this.#reader.map(takeWithinBytes(bytes, heads), async (event) => {
      const source = this.#workspace.sources.find(({ id }) => id === event.sourceId);
      const origin = source && eventOriginOf(source);
      try {
        lines.set(event.id, await jobs.headline(this.#id, event, origin));
      } catch (error) {
        if (!(error instanceof JobLimitError)) throw error;
      }
    });
    return heads.map(
      ({ id, type, bytes }) => lines.get(id) ?? `${escapeMarkdown(type)} (${formatSize(bytes)})`,
    );
  }

  /**
   * Returns each filter's verdict under the revision that the event was matched under, and the
   * event's deliveries.
   */
  async details(head: EventHead): Promise<EventDetails> {
    const wasMatched = head.outcome !== "alarm" && head.outcome !== "imported";
    const revision = wasMatched
      ? await this.#parts.revisions.find(this.#id, head.revision)
      : undefined;
    const traced = await this.withEvent(head, async (event) => ({
      headers: event.headers,
      remark: event.remark,
      traces: revision ? await jobs.trace(this.#id, revision, event).catch(refuseSlowRules) : [],
    }));
    const { items } = await this.deliveries({ eventId: head.id }, { limit: MAX_DELIVERIES });
    return { headers: {}, traces: [], ...traced, deliveries: items.reverse() };
  }

  delivery(id: string): Promise<StoredDelivery | undefined> {
    return this.#quick.deliveries.find(this.#id, id);
  }

  /** Returns the deliveries that a Discord message contains, in the order shown. */
  deliveriesInMessage(messageId: string): Promise<StoredDelivery[]> {
    return this.#quick.deliveries.shownIn(this.#id, messageId);
  }

  /** Finds a Discord message that shows the event, preferring one posted by `filterId`. */
  postOf({ id }: EventHead, filterId?: string): Promise<Posted | undefined> {
    return this.#quick.deliveries.postOf(this.#id, id, filterId);
  }

  /** Newest first, unless the query says otherwise. */
  deliveries(
    query: Omit<DeliveryQuery, "workspaceId">,
    page: PageRequest,
    wantsTotal = false,
  ): Promise<SearchResult<StoredDelivery>> {
    return this.#reports.deliveries.search({ ...query, workspaceId: this.#id }, page, wantsTotal);
  }

  statusesOf({ id }: EventHead): Promise<DeliveryStatus[]> {
    return this.#quick.deliveries.statusesOf(this.#id, id);
  }

  queues(): Promise<QueueStatus[]> {
    return this.#reports.queues.statuses(this.#id);
  }

  /**
   * Returns the queues that an error is holding up. Cheaper than `queues`, which counts deliveries.
   */
  troubles(): Promise<Pick<QueueStatus, "destinationId" | "trouble">[]> {
    return this.#quick.queues.troubles(this.#id);
  }

  firstWaiting(destinationId: string): Promise<StoredDelivery | undefined> {
    return this.#quick.deliveries.firstPending({ workspaceId: this.#id, destinationId });
  }

  lastFailed(destinationId: string): Promise<StoredDelivery | undefined> {
    return this.#quick.deliveries.lastFailed({ workspaceId: this.#id, destinationId });
  }

  /** The id of the newest event, or "" if there is none. */
  async lastEventId(): Promise<string> {
    return (await this.#quick.events.before(this.#id, AFTER_EVERY_ID))?.id ?? "";
  }

  async troubleIn(queue: QueueKey): Promise<Trouble | undefined> {
    return (await this.#quick.queues.waiting(queue)).trouble;
  }

  /** How many of a destination's pending deliveries are for any of these routes. */
  async countWaiting(destinationId: string, routeIds: readonly string[]): Promise<number> {
    const { sql, deliveries } = this.#reports;
    let count = 0;
    for await (const page of scanInPages(
      sql,
      queueScan({ workspaceId: this.#id, destinationId }, "pending"),
    )) {
      for (const group of await deliveries.routesIn(page)) {
        if (routeIdsOf(group).some((id) => routeIds.includes(id))) count += group.count;
      }
    }
    return count;
  }

  usage(): Promise<Usage> {
    return this.#quick.usage.of(this.#id);
  }

  activity(period: Period, visibility?: Visibility): Promise<Bucket[]> {
    return activityOf(this.#reports.sql, this.#id, period, visibility);
  }

  /** Builds a vocabulary from the latest `depth` events in scope. */
  vocabulary(scope: EventScope, depth?: number): Promise<Vocabulary> {
    return Vocabulary.of(this.#reader, this.#workspace, scope, depth);
  }

  backtest(selection: Selection, aliasesOf?: AliasReader): Promise<Backtest> {
    return backtest(this.#reader, this.#workspace, selection, aliasesOf);
  }

  get #workspace(): Workspace {
    return this.#parts.directory.workspace(this.#id);
  }
}

import type { PastRevisions } from "../../jobs/past-revisions.js";
import { routerOf } from "../../jobs/revision.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import type { Directory } from "../../model/config/workspace.js";
import type { Delivery, QueueKey, StoredDelivery } from "../../model/events/delivery.js";
import type { Journal } from "../../storage/journal.js";
import { allOf, type Clause, where } from "../../storage/sql/database.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { queueScan } from "../../storage/tables/deliveries.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import type { Tables } from "../../storage/tables/tables.js";
import { pinnedIdsOf } from "../rerouting/rerouter.js";
import {
  dropped,
  filterIdsOf,
  type HoldReason,
  held,
  type WaitingPost,
  waitingPostOf,
} from "../rerouting/waiting-policy.js";
import type { QueueScheduler } from "./scheduler.js";

export interface WaitingPostsParts {
  directory: Directory;
  journal: Journal;
  revisions: PastRevisions;
  queues: QueueScheduler;
}

/** A filter's waiting posts, up to an event. Later posts were made under the filter's new settings. */
export interface WaitingScope {
  filterId: string;
  lastEventId?: string | undefined;
}

export interface WaitingSummary {
  count: number;
  /** How many of them `hold` would make later. */
  holdable: number;
  /** How many of them another binding posts too. */
  shared: number;
  lastEventId: string;
}

export interface WaitingOutcome {
  /** The deliveries that were held or cancelled. */
  changed: number;
  /** The deliveries that stay for another binding, after a drop. */
  kept: number;
  /** The deliveries that could not be changed, because they are being sent. */
  inFlight: number;
}

const POSTS_PER_WRITE = 200;

/** Counts, holds and drops the posts that one workspace's filters have waiting. */
export class WaitingPosts {
  readonly #workspaceId: string;
  readonly #parts: WaitingPostsParts;

  constructor(workspaceId: string, parts: WaitingPostsParts) {
    this.#workspaceId = workspaceId;
    this.#parts = parts;
  }

  async summarize(scope: WaitingScope, reason: HoldReason): Promise<WaitingSummary> {
    const { directory, journal } = this.#parts;
    const { filters } = directory.workspace(this.#workspaceId);
    const summary = { count: 0, holdable: 0, shared: 0, lastEventId: "" };
    for await (const { page } of this.#pages(scope)) {
      const posts = await this.#postsIn(journal.reportsOf(this.#workspaceId), page, scope);
      await runStep(this.#workspaceId, () => {
        for (const post of posts) {
          const { eventId } = post.delivery;
          summary.count += 1;
          if (held(post, filters, reason)) summary.holdable += 1;
          if (filterIdsOf(post).some((id) => id !== scope.filterId)) summary.shared += 1;
          if (eventId > summary.lastEventId) summary.lastEventId = eventId;
        }
      });
    }
    return summary;
  }

  /** Holds the posts to the filter's current delay or mute. Repeating this changes nothing more. */
  hold(scope: WaitingScope, reason: HoldReason): Promise<WaitingOutcome> {
    const { filters } = this.#parts.directory.workspace(this.#workspaceId);
    return this.#change(scope, (post) => held(post, filters, reason));
  }

  drop(scope: WaitingScope): Promise<WaitingOutcome> {
    return this.#change(scope, (post, now) => dropped(post, scope.filterId, now));
  }

  async #change(
    scope: WaitingScope,
    policy: (post: WaitingPost, now: number) => Delivery | undefined,
  ): Promise<WaitingOutcome> {
    const { journal, queues } = this.#parts;
    const workspaceId = this.#workspaceId;
    const outcome = { changed: 0, kept: 0, inFlight: 0 };
    for await (const { queue, page } of this.#pages(scope)) {
      const posts = await this.#postsIn(journal.reportsOf(workspaceId), page, scope);
      if (posts.length === 0) continue;
      const locks = [workspaceId, queue.destinationId, liveLock(workspaceId)];
      await journal.write(workspaceId, locks, async (tables, now) => {
        const { version, ...state } = await tables.queues.load(queue);
        const pinnedIds = pinnedIdsOf(state);
        let { batch } = state;
        for (const post of posts) {
          const { delivery } = post;
          const after = policy(post, now);
          if (!after) continue;
          if (pinnedIds.has(delivery.id)) outcome.inFlight += 1;
          else if (await save(tables, delivery, after)) {
            const isKept =
              after.status === "pending" && after.alsoFor.length < delivery.alsoFor.length;
            outcome[isKept ? "kept" : "changed"] += 1;
            if (batch?.deliveryIds.includes(delivery.id)) batch = undefined;
          }
        }
        // The new version keeps a worker from sending a batch that it packed before this write.
        if (!batch) await tables.queues.advance(queue, version, { ...state, batch });
      });
      queues.wakeNow(queue, "recheck");
    }
    return outcome;
  }

  async *#pages({
    filterId,
    lastEventId,
  }: WaitingScope): AsyncGenerator<{ queue: QueueKey; page: Clause }> {
    const { sql, queues } = this.#parts.journal.reportsOf(this.#workspaceId);
    // `|| ''` keeps the query planner from choosing an index by event.
    const wanted = allOf(
      ["(filter_id = ? OR also_for <> '')", [filterId]],
      where({ "event_id || '' <= ?": lastEventId }),
    );
    for (const queue of await queues.having("pending", this.#workspaceId)) {
      const scan = { ...queueScan(queue, "pending"), length: POSTS_PER_WRITE };
      for await (const page of scanInPages(sql, scan)) yield { queue, page: allOf(page, wanted) };
    }
  }

  async #postsIn(tables: Tables, page: Clause, { filterId }: WaitingScope): Promise<WaitingPost[]> {
    const deliveries = await tables.deliveries.select(page, "due_at, id");
    const keys = deliveries.flatMap(({ live }) => live?.key ?? []);
    const shown = (await tables.liveMessages.withKeys(this.#workspaceId, keys)).filter(
      ({ posted }) => posted,
    );
    // An update of a posted message must go through, or an incident that ended would stay open there.
    const isUpdate = ({ id, live, destinationId }: StoredDelivery): boolean =>
      shown.some(
        (message) =>
          message.key === live?.key &&
          message.destinationId === destinationId &&
          (!live.isNews || message.deliveryId === id),
      );
    const posts: WaitingPost[] = [];
    for (const delivery of deliveries.filter((each) => !each.event.test && !isUpdate(each))) {
      const revision = await this.#parts.revisions.find(this.#workspaceId, delivery.revision);
      posts.push(waitingPostOf(delivery, revision && routerOf(revision)));
    }
    return posts.filter((post) => filterIdsOf(post).includes(filterId));
  }
}

/** Returns false if the delivery was sent or moved since it was read. */
async function save(tables: Tables, before: StoredDelivery, after: Delivery): Promise<boolean> {
  const bytes = await tables.deliveries.revise(before, after);
  if (bytes === undefined) return false;
  if (bytes !== 0) await tables.usage.addFor(before.workspaceId, before.eventId, bytes);
  // A staged delivery's content is in its live message, which would be posted regardless.
  const staged = before.live && (await tables.liveMessages.find(before, before.live.key));
  if (staged?.deliveryId === before.id && !staged.posted) await tables.liveMessages.remove(staged);
  return true;
}

import type { Catalog } from "../catalog/catalog.js";
import type { Delivery } from "../model/delivery.js";
import type { RelayEvent } from "../model/event.js";
import { OrderedIds } from "../model/ids.js";
import type { Source } from "../model/source.js";
import type { ParsedEvent } from "../providers/provider.js";
import type { Journal, Tables } from "../storage/journal.js";
import { seenKey } from "../storage/seen-ids.js";
import { matchRoutes, type Post, renderPosts } from "./decide.js";
import { GroupCommit } from "./group-commit.js";

/** The events of one request that has been verified and parsed. */
export interface Arrival {
  workspaceId: string;
  source: Source;
  headers: Readonly<Record<string, string>>;
  events: readonly ParsedEvent[];
  /** Marks samples, which may be meant for one filter alone. */
  test?: { filterId?: string | undefined };
}

export interface Recorded {
  event: RelayEvent;
  deliveries: Delivery[];
}

/** Takes events from "verified" to "on disk with their deliveries", many requests at a time. */
export class Recorder {
  readonly #catalog: Catalog;
  readonly #ids = new OrderedIds();
  readonly #commits: GroupCommit<Arrival, Recorded[]>;
  #lastCommitAt = 0;

  constructor(catalog: Catalog, journal: Journal) {
    this.#catalog = catalog;
    this.#commits = new GroupCommit((arrivals) =>
      journal.write([...new Set(arrivals.map((arrival) => arrival.workspaceId))], (tables) =>
        this.#commit(tables, arrivals),
      ),
    );
  }

  /** Resolves with the events that were new, once they are on disk. */
  record(arrival: Arrival): Promise<Recorded[]> {
    return this.#commits.add(arrival);
  }

  async #commit(tables: Tables, arrivals: readonly Arrival[]): Promise<Recorded[][]> {
    // Lanes go by time, so a clock that is set back must not let new events jump the queue.
    const now = Math.max(Date.now(), this.#lastCommitAt);
    this.#lastCommitAt = now;
    const fresh = await dropSeen(tables, arrivals, now);
    const results = fresh.map((arrival) =>
      arrival.events.map((parsed) => this.#decide(arrival, parsed, now)),
    );
    const recorded = results.flat();
    await tables.events.append(recorded.map(({ event }) => event));
    await tables.deliveries.append(recorded.flatMap(({ deliveries }) => deliveries));
    return results;
  }

  #decide(arrival: Arrival, { type, payload }: ParsedEvent, now: number): Recorded {
    const { workspaceId, source, headers, test } = arrival;
    const workspace = this.#catalog.workspace(workspaceId);
    const event: RelayEvent = {
      id: this.#ids.next("evt", now),
      workspaceId,
      sourceId: source.id,
      type,
      payload,
      headers,
      receivedAt: now,
      test: test !== undefined,
      outcome: "skipped",
    };
    const matches = matchRoutes(workspace, source, event).filter(
      ({ filter }) => test?.filterId === undefined || test.filterId === filter?.id,
    );
    const posts = renderPosts(workspace, source, event, matches);
    if (posts.length > 0) event.outcome = "matched";
    return { event, deliveries: posts.map((post) => this.#delivery(event, post)) };
  }

  #delivery(event: RelayEvent, { route, filter, destination, message }: Post): Delivery {
    return {
      id: this.#ids.next("dlv", event.receivedAt),
      workspaceId: event.workspaceId,
      eventId: event.id,
      destinationId: destination.id,
      routeId: route.id,
      filterId: filter?.id,
      status: "pending",
      dueAt: event.receivedAt,
      digestible: filter?.digest ?? true,
      attempts: [],
      message,
    };
  }
}

async function dropSeen(
  tables: Tables,
  arrivals: readonly Arrival[],
  now: number,
): Promise<Arrival[]> {
  const keys = arrivals.map(({ source, events }) =>
    events.map(({ deliveryId }) => (deliveryId ? seenKey(source.id, deliveryId) : undefined)),
  );
  const unseen = await tables.seen.claim(
    keys.flat().filter((key) => key !== undefined),
    now,
  );
  return arrivals.map((arrival, index) => ({
    ...arrival,
    events: arrival.events.filter((_event, position) => {
      const key = keys[index]?.[position];
      // Deleting the key lets only the first of two twins in one group through.
      return key === undefined || unseen.delete(key);
    }),
  }));
}

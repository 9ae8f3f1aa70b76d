import type { Catalog } from "../catalog/catalog.js";
import { deliveriesFor, matchRoutes } from "../deciding/decide.js";
import type { Entry } from "../deciding/entry.js";
import type { RelayEvent } from "../model/event.js";
import { orderedId } from "../model/ids.js";
import type { Source } from "../model/source.js";
import type { Workspace } from "../model/workspace.js";
import type { ParsedEvent } from "../providers/provider.js";
import { GroupCommit } from "../scheduling/group-commit.js";
import { dropSeen } from "../storage/drop-seen.js";
import type { Journal, Tables } from "../storage/journal.js";
import { coolDown } from "./cool-down.js";
import { count } from "./count.js";

/** The events of one request that has been verified and parsed. */
export interface Arrival {
  workspaceId: string;
  source: Source;
  headers: Readonly<Record<string, string>>;
  events: readonly ParsedEvent[];
  /** Marks a sample, which brings its own counts and may be meant for one filter alone. */
  test?: Pick<RelayEvent, "testedFilterId" | "counts">;
}

export type Recorded = Pick<Entry, "event" | "deliveries">;

/** Takes events from "verified" to "on disk with their deliveries", many requests at a time. */
export class Recorder {
  readonly #catalog: Catalog;
  readonly #journal: Journal;
  readonly #commits = new GroupCommit<Arrival, Recorded[]>((arrivals) => this.#commit(arrivals));
  readonly #keptRevisions = new WeakSet<Workspace>();
  #lastCommitAt = 0;

  constructor(catalog: Catalog, journal: Journal) {
    this.#catalog = catalog;
    this.#journal = journal;
  }

  /** Resolves with the events that were new, once they are on disk. */
  record(arrival: Arrival): Promise<Recorded[]> {
    return this.#commits.add(arrival);
  }

  async #commit(arrivals: readonly Arrival[]): Promise<Recorded[][]> {
    const locks = [...new Set(arrivals.map(({ workspaceId }) => workspaceId))];
    const results = await this.#journal.write(locks, (tables, clock) =>
      this.#runStages(tables, arrivals, clock),
    );
    for (const [entry] of results) if (entry) this.#keptRevisions.add(entry.workspace);
    return results;
  }

  /** All in one transaction, which is what keeps counts and cooldowns exact. */
  async #runStages(
    tables: Tables,
    arrivals: readonly Arrival[],
    clock: number,
  ): Promise<Entry[][]> {
    // Lanes go by time, so a clock that is set back must not let new events jump the queue.
    const now = Math.max(clock, this.#lastCommitAt);
    this.#lastCommitAt = now;

    const fresh = await dropSeen(tables.seen, arrivals, now);
    const results = fresh.map((arrival) =>
      enter(this.#catalog.workspace(arrival.workspaceId), arrival, now),
    );
    const entries = results.flat();

    await count(tables, entries, now);
    for (const entry of entries) entry.matches = matchRoutes(entry);
    await coolDown(tables, entries, now);
    for (const entry of entries) address(entry);

    await tables.events.append(entries.map(({ event }) => event));
    await tables.deliveries.append(entries.flatMap(({ deliveries }) => deliveries));
    await tables.heartbeats.heard(watchedSources(arrivals), now);
    for (const workspace of new Set(entries.map((entry) => entry.workspace))) {
      if (!this.#keptRevisions.has(workspace)) await tables.revisions.keep(workspace);
    }
    return results;
  }
}

function enter(
  workspace: Workspace,
  { source, headers, events, test }: Arrival,
  now: number,
): Entry[] {
  return events.map(({ type, payload, test: isTest = false }) => {
    const event: RelayEvent = {
      id: orderedId("evt", now),
      workspaceId: workspace.id,
      sourceId: source.id,
      revision: workspace.revision,
      type,
      payload,
      headers,
      receivedAt: now,
      outcome: "skipped",
      test: isTest || test !== undefined,
      testedFilterId: test?.testedFilterId,
      counts: test?.counts,
      heldBy: undefined,
    };
    return { workspace, source, event, matches: [], deliveries: [] };
  });
}

function address(entry: Entry): void {
  const { event } = entry;
  entry.deliveries = deliveriesFor(entry, entry.matches);
  if (entry.deliveries.length > 0) event.outcome = "matched";
  else if (event.heldBy) event.outcome = "held";
}

function watchedSources(arrivals: readonly Arrival[]): string[] {
  return arrivals
    .filter(({ source, test }) => source.silenceAlarm && !test)
    .map(({ source }) => source.id);
}

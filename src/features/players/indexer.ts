import { createHmac } from "node:crypto";
import { setTimeout as sleep } from "node:timers/promises";
import { jobs } from "../../jobs/jobs.js";
import { KeyedMutex } from "../../lib/concurrency/keyed-mutex.js";
import { runStep } from "../../lib/concurrency/main-thread.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { randomSecret } from "../../lib/ids.js";
import { MB } from "../../lib/size.js";
import { clock } from "../../lib/time/clock.js";
import { JobLimitError } from "../../lib/workers/worker-pool.js";
import { type Source, seasonOf } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventHead } from "../../model/events/event.js";
import type { Player, PlayerActivity } from "../../model/events/player.js";
import type { Journal } from "../../storage/journal.js";
import { lastEventId } from "../../storage/tables/event-sequence.js";
import { type PlayerCursor, playersLock } from "../../storage/tables/players/players.js";
import { EventReader, takeWithinBytes } from "../explain/event-reader.js";
import { type ActivityEvent, PlayerChanges } from "./apply-activity.js";
import { longestDelayOf, playerSourcesOf } from "./sources.js";
import { publishUntil } from "./totals.js";

/** Limits one step, which is one write. A kill changes two players. */
const STEP_LIMITS = { events: 200, bytes: 2 * MB, players: 400 };
/** While events keep arriving, a step is followed by a pause this many times as long. */
const PAUSE_FACTOR = 5;

export interface IndexerParts {
  journal: Journal;
  memoryBudget: MemoryBudget;
}

/**
 * Reads stored events into the player directory. The cursor is saved in the same write as the
 * players, so no event is counted twice.
 */
export class PlayerIndexer {
  readonly #parts: IndexerParts;
  readonly #mutex = new KeyedMutex();

  constructor(parts: IndexerParts) {
    this.#parts = parts;
  }

  /** Reads new events for up to `limitMs`. Returns whether the directory is then up to date. */
  async catchUp(workspace: Workspace, limitMs: number): Promise<boolean> {
    const deadline = performance.now() + limitMs;
    while ((await this.step(workspace)) === "more") if (performance.now() > deadline) return false;
    return true;
  }

  /** Like `catchUp`, but leaves most of the time to ingest. A flood is then read after it has passed. */
  async catchUpInBackground(
    workspace: Workspace,
    limitMs: number,
    signal: AbortSignal,
  ): Promise<void> {
    const { sql } = this.#parts.journal.of(workspace.id);
    const deadline = performance.now() + limitMs;
    for (let lastId = ""; !signal.aborted && performance.now() < deadline; ) {
      const startedAt = performance.now();
      if ((await this.step(workspace)) !== "more") return;
      const [before, stepMs] = [lastId, performance.now() - startedAt];
      lastId = await lastEventId(sql, workspace.id);
      if (before && before !== lastId) await sleep(Math.min(limitMs, PAUSE_FACTOR * stepMs));
    }
  }

  /** Returns a predicate for the events that the directory has yet to read, and which must be kept. */
  async unread(workspace: Workspace): Promise<(event: EventHead) => boolean> {
    const sourceIds = playerSourcesOf(workspace).map(({ id }) => id);
    if (sourceIds.length === 0) return () => false;
    const { eventId } = await this.#parts.journal.of(workspace.id).players.cursor(workspace.id);
    return ({ id, sourceId, test }) => id > eventId && !test && sourceIds.includes(sourceId);
  }

  /** Reads the next page of events. `idle` means that there was none. */
  step(workspace: Workspace): Promise<"more" | "done" | "idle"> {
    return this.#mutex.run(workspace.id, async () => {
      const { id } = workspace;
      const sources = playerSourcesOf(workspace);
      if (sources.length === 0) return "idle";
      const { players, events } = this.#parts.journal.reportsOf(id);
      const cursor = await players.cursor(id);
      const found = await events.following(id, cursor.eventId, STEP_LIMITS.events);
      const heads = takeWithinBytes(STEP_LIMITS.bytes, found);
      const last = heads.at(-1);
      if (!last) return "idle";

      const activities = await this.#activitiesOf(id, sources, heads);
      const loaded = await players.load(id, await this.#idsAffectedBy(id, activities));
      const { cipher } = this.#parts.journal;
      cursor.hashKey ??= cipher.encrypt(randomSecret());
      const changes = new PlayerChanges(loaded, addressHasher(cipher.decrypt(cursor.hashKey)));
      await runStep(id, () => {
        for (const [activity, event] of activities) changes.apply(activity, event);
        const cutoffs = new Map(sources.map((each) => [each.id, cutoffOf(workspace, each)]));
        for (const player of changes.players)
          publishUntil(player, cutoffs.get(player.sourceId) ?? 0);
      });
      const isSaved = await this.#save(id, cursor, last.id, [...changes.players], changes);
      return isSaved && heads.length === found.length && found.length < STEP_LIMITS.events
        ? "done"
        : "more";
    });
  }

  /** Publishes the changes whose delay has passed, for up to `limitMs`. */
  async publishDue(workspace: Workspace, limitMs: number): Promise<void> {
    const { id } = workspace;
    const { players } = this.#parts.journal.reportsOf(id);
    const deadline = performance.now() + limitMs;
    for (const source of playerSourcesOf(workspace).filter(({ stats }) => stats)) {
      const cutoff = cutoffOf(workspace, source);
      const publishSome = async (): Promise<boolean> => {
        const cursor = await players.cursor(id);
        const due = await players.pendingSince(id, source.id, cutoff, STEP_LIMITS.players);
        for (const player of due) publishUntil(player, cutoff);
        if (due.length > 0) await this.#save(id, cursor, cursor.eventId, due);
        return due.length > 0;
      };
      while ((await this.#mutex.run(id, publishSome)) && performance.now() < deadline);
    }
  }

  async #activitiesOf(
    workspaceId: string,
    sources: readonly Source[],
    heads: readonly EventHead[],
  ): Promise<[PlayerActivity, ActivityEvent][]> {
    const { journal, memoryBudget } = this.#parts;
    const byId = new Map(sources.map((source) => [source.id, source]));
    const reader = new EventReader(
      workspaceId,
      journal.reportsOf(workspaceId).events,
      memoryBudget,
    );
    const found: [PlayerActivity, ActivityEvent][] = [];
    await reader.read(
      heads.filter(({ sourceId, test }) => byId.has(sourceId) && !test),
      async (events) => {
        const inputs = events.map((event) => ({
          provider: byId.get(event.sourceId)?.provider ?? "",
          ...event,
        }));
        const activities = await jobs.playerActivities(workspaceId, inputs).catch((error) => {
          // An event that is too large to read would otherwise block the directory for ever.
          if (!(error instanceof JobLimitError)) throw error;
        });
        for (const [index, { id, sourceId, receivedAt: at, revision }] of events.entries()) {
          const [activity, source = {}] = [activities?.[index], byId.get(sourceId)];
          const { wipe }: Pick<Source, "wipe"> = revision >= seasonOf(source) ? source : {};
          if (activity)
            found.push([
              activity,
              { id, sourceId, at, season: seasonOf({ wipe }), seasonStart: wipe?.at ?? 0 },
            ]);
        }
      },
    );
    return found;
  }

  async #idsAffectedBy(
    workspaceId: string,
    activities: readonly [PlayerActivity, ActivityEvent][],
  ): Promise<string[]> {
    const { playerSessions } = this.#parts.journal.reportsOf(workspaceId);
    const ids: string[] = [];
    for (const [activity, { sourceId, at }] of activities) {
      if (activity.kind !== "restart") ids.push(...playerIdsIn(activity));
      else {
        const online = await playerSessions.at(
          workspaceId,
          [sourceId],
          at,
          10 * STEP_LIMITS.players,
        );
        ids.push(...online.map(({ playerId }) => playerId));
      }
    }
    return ids;
  }

  /** Returns false if another replica, or an erasure, has changed the directory since `cursor` was read. */
  #save(
    workspaceId: string,
    cursor: PlayerCursor,
    eventId: string,
    changed: readonly Player[],
    { sessions }: Pick<PlayerChanges, "sessions"> = { sessions: new Map() },
  ): Promise<boolean> {
    return this.#parts.journal.write(workspaceId, [playersLock(workspaceId)], async (tables) => {
      if (!(await tables.players.advance(workspaceId, cursor, eventId))) return false;
      await tables.players.save(workspaceId, changed);
      await tables.playerSessions.save(workspaceId, [...sessions.values()]);
      return true;
    });
  }
}

export function playerIdsIn(activity: PlayerActivity | undefined): string[] {
  if (!activity || activity.kind === "restart") return [];
  return [activity.player.id, ...("victim" in activity ? [activity.victim.id] : [])];
}

/** Without the key, a hash could be reversed by trying every address. */
function addressHasher(key: string): (address: string) => string {
  return (address) => createHmac("sha256", key).update(address).digest("base64url").slice(0, 22);
}

/** Changes up to this time may be shown to everybody. Without a delay, that holds whatever the clock does. */
function cutoffOf(workspace: Workspace, source: Source): number {
  const delayMs = longestDelayOf(workspace, source);
  return delayMs > 0 ? clock.now() - delayMs : Number.MAX_SAFE_INTEGER;
}

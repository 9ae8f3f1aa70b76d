import { stateKeyOf } from "../../ingest/provider-state.js";
import { jobs } from "../../jobs/jobs.js";
import { stateScopesOf } from "../../jobs/provider-state.js";
import { revisionOf, routerOf } from "../../jobs/revision.js";
import { sumOf } from "../../lib/chunks.js";
import type { MemoryBudget } from "../../lib/concurrency/memory-budget.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Workspace } from "../../model/config/workspace.js";
import { type EventHead, RELAY_ITSELF, type StoredEvent } from "../../model/events/event.js";
import type { Journal } from "../../storage/journal.js";
import { deleteEvents } from "../../storage/retention/event-removal.js";
import { allOf, among, type Clause, containing } from "../../storage/sql/database.js";
import { scanInPages } from "../../storage/sql/paging.js";
import { liveLock } from "../../storage/tables/live-messages.js";
import { playersLock } from "../../storage/tables/players/players.js";
import { bytesOfState } from "../../storage/tables/provider-state.js";
import type { Tables } from "../../storage/tables/tables.js";
import { eraseFromBoards } from "../boards/hidden.js";
import { EventReader } from "../explain/event-reader.js";
import { playerIdsIn } from "./indexer.js";
import { playerSourcesOf } from "./sources.js";

const PLAYERS_PER_WRITE = 100;

export interface ForgetParts {
  journal: Journal;
  memoryBudget: MemoryBudget;
}

/**
 * Erases a player from events, waiting posts, provider state, boards and the directory. Returns how
 * many events that removed. The directory comes last, so that an interrupted erasure can be run again.
 */
export async function forgetPlayer(
  parts: ForgetParts,
  workspace: Workspace,
  playerId: string,
): Promise<number> {
  const { journal } = parts;
  const { id } = workspace;
  const { players } = journal.reportsOf(id);
  const rows = await players.load(id, [playerId]);
  const knownAs = {
    names: rows.flatMap(({ names }) => names),
    alias: rows.find(({ alias }) => alias)?.alias,
  };

  const removed = await eraseEvents(parts, workspace, playerId, knownAs.alias);
  await eraseProviderState(journal, workspace, playerId);
  await eraseFromBoards(journal, workspace, { playerId, knownAs });
  const write = (work: (tables: Tables) => Promise<unknown>): Promise<void> =>
    journal.write(id, [playersLock(id)], async (tables) => {
      // This discards any step of the indexer that read the player before they were erased.
      const cursor = await tables.players.cursor(id);
      await tables.players.advance(id, cursor, cursor.eventId);
      await work(tables);
    });
  await write(async () => {});
  for await (const ids of players.mentioning(id, `"otherId":${JSON.stringify(playerId)}`)) {
    for (let start = 0; start < ids.length; start += PLAYERS_PER_WRITE) {
      await write(async (tables) => {
        const opponents = await tables.players.load(
          id,
          ids.slice(start, start + PLAYERS_PER_WRITE),
        );
        for (const fight of opponents.flatMap(({ fights }) => fights))
          if (fight.otherId === playerId) fight.otherId = undefined;
        await tables.players.save(id, opponents);
      });
    }
  }
  await write(async (tables) => {
    await tables.playerSessions.removeOf(id, playerId);
    await tables.hiddenPlayers.remove(id, playerId);
    await tables.players.remove(id, playerId);
  });
  return removed;
}

/** Deletes the player's own state, such as a streak, and the state that names them, such as a hit. */
async function eraseProviderState(
  journal: Journal,
  workspace: Workspace,
  playerId: string,
): Promise<void> {
  const { id } = workspace;
  const erase = (keys: readonly string[]): Promise<void> =>
    journal.write(id, [id], async ({ providerState, usage }) => {
      const rows = await providerState.load(keys);
      await providerState.remove(keys);
      await usage.add([[id, -sumOf(rows, ({ state }) => bytesOfState(state))]]);
    });
  const { routing } = routerOf(revisionOf(workspace));
  const scopes = playerSourcesOf(workspace).flatMap((source) => stateScopesOf(routing, source.id));
  await erase(scopes.map((scope) => stateKeyOf(id, scope, playerId)));
  const { providerState } = journal.reportsOf(id);
  for await (const keys of providerState.mentioning(id, JSON.stringify(playerId)))
    if (keys.length > 0) await erase(keys);
}

/** No index leads from a player to their events, so all of the workspace's events are searched. */
async function eraseEvents(
  { journal, memoryBudget }: ForgetParts,
  workspace: Workspace,
  playerId: string,
  alias: string | undefined,
): Promise<number> {
  const { id } = workspace;
  const { sql, events } = journal.reportsOf(id);
  const reader = new EventReader(id, events, memoryBudget);
  const providers = new Map(
    playerSourcesOf(workspace).map((source) => [source.id, source.provider]),
  );
  const isAboutPlayer = async (event: StoredEvent): Promise<boolean> => {
    if (event.sourceId === RELAY_ITSELF) return true;
    // A deleted source's events are still stored, and are read as those of the remaining game sources.
    const isDeleted = !workspace.sources.some((source) => source.id === event.sourceId);
    const provider =
      providers.get(event.sourceId) ?? (isDeleted ? [...providers.values()][0] : undefined);
    const [activity] = provider ? await jobs.playerActivities(id, [{ ...event, provider }]) : [];
    // An event without any player's id was found by what it says of this player, such as the alias.
    return activity ? playerIdsIn(activity).includes(playerId) : provider !== undefined;
  };
  // An alias may be a bare number, so it is searched without quotes.
  const searches = [JSON.stringify(playerId), ...(alias ? [alias] : [])].map((text) =>
    containing("payload", text),
  );
  const mentionsPlayer: Clause = [
    `(${searches.map(([test]) => test).join(" OR ")})`,
    searches.flatMap(([, params]) => params),
  ];

  let removed = 0;
  const within: Clause = ["workspace = ?", [id]];
  for await (const page of scanInPages(sql, { table: "events", keys: ["id"], within })) {
    const [test, params] = allOf(page, mentionsPlayer);
    const found = await sql.query<{ id: string }>(
      `SELECT id FROM events WHERE ${test} ORDER BY id`,
      params,
    );
    await reader.read(
      await events.heads(
        id,
        found.map((row) => row.id),
      ),
      async (candidates) => {
        const own: EventHead[] = [];
        for (const event of candidates)
          if (await isAboutPlayer(event)) own.push({ ...event, bytes: 0 });
        if (own.length > 0) await eraseWithPosts(journal, workspace, own);
        removed += own.length;
      },
    );
  }
  return removed;
}

/** Deletes events, and the rendered copies that queues hold for their waiting posts. */
async function eraseWithPosts(
  journal: Journal,
  workspace: Workspace,
  heads: readonly EventHead[],
): Promise<void> {
  const { id: workspaceId } = workspace;
  const locks = [
    workspaceId,
    liveLock(workspaceId),
    ...allDestinations(workspace).map(({ id }) => id),
  ];
  await journal.write(workspaceId, locks, async (tables) => {
    const { deliveries, liveMessages, queues } = tables;
    const ofEvents = allOf(
      ["workspace = ?", [workspaceId]],
      among(
        "event_id",
        heads.map(({ id }) => id),
      ),
    );
    const erased = await deliveries.select(ofEvents, "id");
    for (const live of await liveMessages.withKeys(
      workspaceId,
      erased.flatMap(({ live }) => live?.key ?? []),
    ))
      await liveMessages.remove(live);
    for (const delivery of erased.filter(({ status }) => status === "pending")) {
      const { version, ...state } = await queues.load(delivery);
      if (state.batch?.deliveryIds.includes(delivery.id))
        await queues.advance(delivery, version, { ...state, batch: undefined });
    }
    await deleteEvents(tables, { workspaceId, heldBy: ["FALSE", []] }, heads);
  });
}

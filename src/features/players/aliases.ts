import { conditionsOf } from "../../config/validation/filter-rules.js";
import { toList } from "../../engine/matching/values.js";
import type { AliasLookup } from "../../ingest/recorder.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { PLAYER_FIELDS } from "../../model/config/condition.js";
import { listIdOf } from "../../model/config/list.js";
import type { Workspace } from "../../model/config/workspace.js";
import type { EventView, StoredEvent } from "../../model/events/event.js";
import { DEFAULT_PROVIDER, PROVIDERS, providerNamed } from "../../providers/registry.js";
import type { Journal } from "../../storage/journal.js";
import type { Tables } from "../../storage/tables/tables.js";
import { type PlayerIndexer, playerIdsIn } from "./indexer.js";
import { playerSourcesOf } from "./sources.js";

export type Aliases = EventView["aliases"];
export type EventText = Pick<StoredEvent, "sourceId" | "type" | "json">;

const aliasesInRules = new WeakMap<Workspace, ReadonlySet<string>>();

/**
 * Lets a rule that names a player by an alias, such as a Steam id, match the events that carry only
 * the player's id. A workspace without such a rule pays for no look-up.
 */
export function aliasLookup(journal: Journal, indexer: PlayerIndexer): AliasLookup {
  return (workspace, { source, events }) => {
    const { players: support } = providerNamed(source.provider);
    const wanted = support && aliasesNamedIn(workspace);
    if (!support || !wanted?.size) return undefined;

    const lookUp = async (): Promise<Aliases[]> => {
      const { id } = workspace;
      const tables = journal.of(id);
      // A player can kill moments after the join that tells their alias.
      const { eventId: after } = await tables.players.cursor(id);
      const sourceIds = playerSourcesOf(workspace).map((each) => each.id);
      const cursors = support.aliasTypes.map((type) => ({ type, after }));
      if ((await tables.events.hasAfter(id, sourceIds, cursors)).includes(true))
        await indexer.step(workspace);

      return aliasesIn(
        tables,
        workspace,
        events.map(({ type, json }) => ({ type, json, sourceId: source.id })),
      );
    };
    return lookUp();
  };
}

/** Returns, for each event, the aliases of its players that the workspace's rules name. */
export async function aliasesIn(
  { players }: Tables,
  workspace: Workspace,
  events: readonly EventText[],
): Promise<Aliases[]> {
  const wanted = aliasesNamedIn(workspace);
  const inputs = events.map(({ type, json, sourceId }) => ({
    provider:
      workspace.sources.find(({ id }) => id === sourceId)?.provider ?? DEFAULT_PROVIDER.name,
    type,
    json,
    headers: {},
    receivedAt: 0,
  }));
  const activities = await jobs.playerActivities(workspace.id, inputs).catch(refuseSlowRules);
  const idsByEvent = activities.map(playerIdsIn);
  const known = await players.aliasesOf(workspace.id, idsByEvent.flat());
  return idsByEvent.map((ids) => {
    const listed = ids
      .map((each) => [each, known.get(each) ?? ""])
      .filter(([, alias = ""]) => wanted.has(alias));
    return listed.length > 0 ? Object.fromEntries(listed) : undefined;
  });
}

export function aliasesNamedIn(workspace: Workspace): ReadonlySet<string> {
  const cached = aliasesInRules.get(workspace);
  if (cached) return cached;
  const rules = [...workspace.filters, ...workspace.routes]
    .flatMap((each) => conditionsOf(each).conditions)
    .filter(({ field }) => PLAYER_FIELDS.includes(field));
  const listIds = new Set(
    rules.map(({ operator, value }) => operator.endsWith("in_list") && listIdOf(String(value))),
  );
  const values = [
    ...rules.flatMap(({ value }) => toList(value).map(String)),
    ...workspace.lists.flatMap(({ id, entries }) => (listIds.has(id) ? entries : [])),
  ];
  const supports = PROVIDERS.flatMap(({ players }) => players ?? []);
  const aliases = new Set(values.filter((value) => supports.some(({ isAlias }) => isAlias(value))));
  aliasesInRules.set(workspace, aliases);
  return aliases;
}

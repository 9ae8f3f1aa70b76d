import { conditionsOf } from "../../config/validation/filter-rules.js";
import { toList } from "../../engine/matching/values.js";
import type { AliasLookup } from "../../ingest/recorder.js";
import { jobs, refuseSlowRules } from "../../jobs/jobs.js";
import { PLAYER_FIELDS } from "../../model/config/condition.js";
import { listIdOf } from "../../model/config/list.js";
import type { Workspace } from "../../model/config/workspace.js";
import { PROVIDERS, providerNamed } from "../../providers/registry.js";
import type { Journal } from "../../storage/journal.js";
import { type PlayerIndexer, playerIdsIn } from "./indexer.js";
import { playerSourcesOf } from "./sources.js";

const aliasesInRules = new WeakMap<Workspace, ReadonlySet<string>>();

/**
 * Lets a rule that names a player by an alias, such as a Steam id, match the events that carry only
 * the player's id. A workspace without such a rule pays for no look-up.
 */
export function aliasLookup(journal: Journal, indexer: PlayerIndexer): AliasLookup {
  return (workspace, { source, events }) => {
    const { players: support, name: provider } = providerNamed(source.provider);
    const wanted = support && aliasesNamedIn(workspace);
    if (!support || !wanted?.size) return undefined;

    const lookUp = async (): Promise<(Record<string, string> | undefined)[]> => {
      const { id } = workspace;
      const tables = journal.of(id);
      // A player can kill moments after the join that tells their alias.
      const { eventId: after } = await tables.players.cursor(id);
      const sourceIds = playerSourcesOf(workspace).map((each) => each.id);
      const cursors = support.aliasTypes.map((type) => ({ type, after }));
      if ((await tables.events.hasAfter(id, sourceIds, cursors)).includes(true))
        await indexer.step(workspace);

      const inputs = events.map(({ type, json }) => ({
        provider,
        type,
        json,
        headers: {},
        receivedAt: 0,
      }));
      const idsByEvent = (await jobs.playerActivities(id, inputs).catch(refuseSlowRules)).map(
        playerIdsIn,
      );
      const known = await tables.players.aliasesOf(id, idsByEvent.flat());
      return idsByEvent.map((ids) => {
        const listed = ids
          .map((each) => [each, known.get(each) ?? ""])
          .filter(([, alias = ""]) => wanted.has(alias));
        return listed.length > 0 ? Object.fromEntries(listed) : undefined;
      });
    };
    return lookUp();
  };
}

function aliasesNamedIn(workspace: Workspace): ReadonlySet<string> {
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

import { listsNeededBy } from "../../src/config/validation/filter-rules.js";
import { findByName } from "../../src/config/validation/kinds.js";
import { readListEntries } from "../../src/config/validation/typed/list-entries.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import type { PlayerDirectory } from "../../src/features/players/directory.js";
import { PLAYER_FIELDS } from "../../src/model/config/condition.js";
import type { List } from "../../src/model/config/list.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { nameOfPlayer } from "../../src/model/events/player.js";
import { PROVIDERS } from "../../src/providers/registry.js";
import { code, listOf } from "../parts/format.js";
import { playerSuggestions } from "../parts/players.js";
import { entryText, listOption, summaryOf } from "./entries.js";

/** More entries than this at once are a pasted list, whose entries are not looked up one by one. */
const MAX_LOOKED_UP = 20;

const suggestPlayers: Suggest = ({ players }, typed) =>
  playerSuggestions(players.directory(), typed);

export const add = subcommand({
  name: "add",
  description: "Add to a list, or start one",
  options: {
    list: required(listOption),
    value: required(text("Players, ids, profile links or words, with commas", suggestPlayers)),
  },
  async run(context, args) {
    const directory = context.players.directory();
    const given = readListEntries(await withIdsForLabels(directory, args.value));
    const known = new Map<string, "id" | "name" | "unseen">();
    const names: Record<string, string> = {};
    for (const entry of directory.sources.length > 0 ? given.slice(0, MAX_LOOKED_UP) : []) {
      const [player] = (await directory.withId(entry)) ?? [];
      if (player) names[entry] = nameOfPlayer(player);
      const isName = !player && (await directory.named(entry)).length > 0;
      known.set(entry, player ? "id" : isName ? "name" : "unseen");
    }
    const { list, added } = await context.change((draft) => {
      const old = findByName(draft.workspace, "lists", args.list);
      const fields = {
        entries: [...(old?.entries ?? []), ...given],
        names: { ...old?.names, ...names },
      };
      const list = old
        ? draft.update("lists", old.id, fields)
        : draft.create("lists", { name: args.list, ...fields });
      return { list, added: list.entries.slice(old?.entries.length ?? 0) };
    });
    const unseen = added.filter((entry) => known.get(entry) === "unseen");
    const unseenIds = unseen.filter((entry) => directory.looksLikeId(entry));
    const unseenNames = unseen.filter((entry) => !unseenIds.includes(entry));
    const quoted = (entries: string[]): string => listOf(entries.map((entry) => code(entry)));
    return {
      text: [
        added.length > 0
          ? `Added ${listOf(added.map((entry) => entryText(list, entry)))}.`
          : "That is on the list already.",
        summaryOf(context.workspace, list),
        added.some((entry) => known.get(entry) === "name") &&
          "-# A name can be changed. Pick the player from the suggestions to store the id.",
        unseenIds.length > 0 &&
          `-# I have seen no such player so far: ${quoted(unseenIds)}. An id matches once its player joins.`,
        unseenNames.length > 0 &&
          mayHoldPlayers(context.workspace, list) &&
          `⚠️ I have seen no such player: ${quoted(unseenNames)}. Commas separate entries, and \`/relay list remove\` takes one off. For a suspect with a note, use \`/mod watch\`.`,
      ],
    };
  },
});

/** After a paste, Discord sends suggestions' labels, which begin with the name and end in the id. */
async function withIdsForLabels(directory: PlayerDirectory, typed: string): Promise<string> {
  let text = typed;
  for (const [ending, id = ""] of [...typed.matchAll(/ \(([^()]+)\)/g)].slice(0, MAX_LOOKED_UP)) {
    const [player] = (await directory.withId(id)) ?? [];
    const end = text.indexOf(ending);
    const start = player ? text.lastIndexOf(nameOfPlayer(player).slice(0, 25), end - 1) : -1;
    if (start >= 0) text = text.slice(0, start) + id + text.slice(end + ending.length);
  }
  return text;
}

/** False for a list that rules only compare with other things, such as words of the chat. */
function mayHoldPlayers({ filters }: Workspace, { id }: List): boolean {
  const fields = filters.flatMap(({ conditions }) =>
    conditions.filter((rule) => listsNeededBy([rule])[0]?.[1] === id).map(({ field }) => field),
  );
  const ofPlayers = PROVIDERS.flatMap(({ participants = [] }) =>
    participants.flatMap(({ name, ids }) => [name, ...ids]),
  );
  return (
    fields.length === 0 || fields.some((field) => [...PLAYER_FIELDS, ...ofPlayers].includes(field))
  );
}

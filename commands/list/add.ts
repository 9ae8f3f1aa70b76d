import { findByName } from "../../src/config/validation/kinds.js";
import { required, type Suggest, text } from "../../src/discord/interactions/options.js";
import { subcommand } from "../../src/discord/interactions/subcommand.js";
import { listOf } from "../parts/format.js";
import { entriesIn, entryText, listOption, summaryOf } from "./entries.js";

/** How many of the latest events are searched for players. */
const EVENTS_SEARCHED = 2000;
const STEAM_ID = /^7656\d{13}$/;

const suggestPlayers: Suggest = async ({ records }) =>
  (await records.vocabulary({}, EVENTS_SEARCHED)).players.map(({ name, id }) => ({
    name: `${name.slice(0, 60)} (${id})`,
    value: id,
  }));

export const add = subcommand({
  name: "add",
  description: "Add to a list, or start one",
  options: {
    list: required(listOption),
    value: required(text("Players, ids, profile links or words, with commas", suggestPlayers)),
  },
  async run(context, args) {
    const { players } = await context.records.vocabulary({}, EVENTS_SEARCHED);
    const given = entriesIn(args.value);
    const names = Object.fromEntries(
      players.filter(({ id }) => given.includes(id)).map(({ id, name }) => [id, name]),
    );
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
    return {
      text: [
        added.length > 0
          ? `Added ${listOf(added.map((entry) => entryText(list, entry)))}.`
          : "That is on the list already.",
        summaryOf(context.workspace, list),
        added.some((entry) => players.some(({ name }) => name === entry)) &&
          "-# A name can be changed. Pick the player from the suggestions to store the id.",
        added.some((entry) => STEAM_ID.test(entry)) &&
          "-# Only joins and leaves carry a Steam id. For kills too, pick the player from the suggestions.",
      ],
    };
  },
});

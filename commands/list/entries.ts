import { referrersOf } from "../../src/config/resources/draft.js";
import { text } from "../../src/discord/interactions/options.js";
import { plural } from "../../src/lib/text.js";
import type { List } from "../../src/model/config/list.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import { bold, code, listOf } from "../parts/format.js";

export const listOption = text("The list's name", ({ workspace }, typed) => [
  ...workspace.lists.map(({ name }) => name),
  ...(workspace.lists.length === 0 ? [typed] : []),
]);

export function nameOf({ names = {} }: Pick<List, "names">, entry: string): string | undefined {
  return Object.hasOwn(names, entry) ? names[entry] : undefined;
}

export function entryText(list: Pick<List, "names">, entry: string): string {
  const name = nameOf(list, entry);
  return name ? `${bold(name)} (${code(entry)})` : code(entry);
}

export function summaryOf(workspace: Workspace, { id, name, entries }: List): string {
  const filters = referrersOf(workspace, "filters", id).map((filter) => bold(filter.name));
  const use =
    filters.length > 0
      ? `used by ${listOf([...new Set(filters)])}`
      : `for a rule such as ${code(`field:any_player operator:in_list value:${name}`)}; no filter uses it yet`;
  return `${bold(name)} has ${plural(entries.length, "entry", "entries")}, ${use}.`;
}

import type { Catalog } from "../../config/resources/catalog.js";
import type { Draft } from "../../config/resources/draft.js";
import { findByName } from "../../config/validation/kinds.js";
import { clock } from "../../lib/time/clock.js";
import {
  hasExpired,
  type List,
  type ListNote,
  noteOf,
  WATCH_LIST,
} from "../../model/config/list.js";
import type { Workspace } from "../../model/config/workspace.js";

/** The list that the watch-list feed reads, which an admin may have pointed at another name. */
function watchListName({ filters }: Workspace): string {
  const rules = filters
    .filter(({ madeFrom }) => madeFrom === WATCH_LIST)
    .flatMap(({ conditions }) => conditions);
  return String(rules.find(({ operator }) => operator === "in_list")?.value ?? WATCH_LIST);
}

export function watchListOf(workspace: Workspace): List | undefined {
  return findByName(workspace, "lists", watchListName(workspace));
}

/** The entries of the watch list that are among `keys`, in any letter case. */
export function watchEntriesOf(
  workspace: Workspace,
  keys: readonly (string | undefined)[],
): (ListNote & { entry: string })[] {
  const list = watchListOf(workspace);
  const wanted = new Set(keys.map((key) => key?.toLowerCase()));
  return (list?.entries ?? [])
    .filter((entry) => wanted.has(entry.toLowerCase()))
    .map((entry) => ({ entry, ...(list && noteOf(list, entry)) }));
}

export function putWatch(
  draft: Draft,
  entry: string,
  name: string | undefined,
  note: ListNote,
): List {
  const list = watchListOf(draft.workspace);
  const fields = {
    entries: [...(list?.entries ?? []), entry],
    names: { ...list?.names, ...(name && { [entry]: name }) },
    notes: { ...list?.notes, [entry]: note },
  };
  return list
    ? draft.update("lists", list.id, fields)
    : draft.create("lists", { name: watchListName(draft.workspace), ...fields });
}

export function removeWatches(draft: Draft, entries: readonly string[]): void {
  const list = watchListOf(draft.workspace);
  if (list)
    draft.update("lists", list.id, {
      entries: list.entries.filter((entry) => !entries.includes(entry)),
    });
}

/** Checking a list drops its expired entries, so an empty update is enough. */
export async function removeExpiredEntries(catalog: Catalog, workspace: Workspace): Promise<void> {
  const isDue = ({ notes = {} }: List): boolean =>
    Object.values(notes).some((note) => hasExpired(note, clock.now()));
  if (!workspace.lists.some(isDue)) return;
  const edit = (draft: Draft): void => {
    for (const { id } of draft.workspace.lists.filter(isDue)) draft.update("lists", id, {});
  };
  await catalog.change(workspace.id, edit, { isAutomatic: true });
}

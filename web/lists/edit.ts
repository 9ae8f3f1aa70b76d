import { nothing, type TemplateResult } from "lit";
import type { ApiList } from "../api/answers.js";
import { changedNotice, deletedNotice, itemsLine } from "../parts/conflict-notice.js";
import { itemChanges, mergeItems } from "../parts/merge.js";

/** A list's form. */
export interface ListEdit {
  /** The stored version that `text` is an edit of. */
  base: ApiList;
  text: string;
  /** Set when somebody else changed the list: the entries that it had before. */
  conflictSince?: string[];
  isDeleted?: boolean;
}

export function startEdit(base: ApiList): ListEdit {
  return { base, text: base.entries.join("\n") };
}

export function entriesIn(text: string): string[] {
  return text
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/** Carries the user's added and removed lines over to the latest stored list. */
export function rebase(edit: ListEdit, lists: readonly ApiList[]): ListEdit {
  const { base, text, conflictSince = base.entries } = edit;
  const latest = lists.find(({ id }) => id === base.id);
  if (!latest) return { ...edit, isDeleted: true };
  if (latest.etag === base.etag) return { ...edit, isDeleted: false };
  const merged = mergeItems(base.entries, entriesIn(text), latest.entries);
  return { base: latest, text: merged.join("\n"), conflictSince };
}

export function conflictView(edit: ListEdit): TemplateResult | typeof nothing {
  if (edit.isDeleted) return deletedNotice("list");
  if (!edit.conflictSince) return nothing;
  const { added, removed } = itemChanges(edit.conflictSince, edit.base.entries);
  return changedNotice("list", [...itemsLine("Added", added), ...itemsLine("Removed", removed)]);
}

import { nothing, type TemplateResult } from "lit";
import type { ApiList } from "../api/types.js";
import { changedNotice, deletedNotice, itemsLine } from "../forms/conflict-notice.js";
import { itemChanges, mergeItems } from "../forms/merge.js";

export const ENTRIES = "Entries, one to a line";
export const ENTRIES_OPTIONS = {
  rows: 6,
  isCode: true,
  hint: "Commas separate entries too. Put an entry that has a comma in quotes.",
};

/** A pretty-printed JSON array. The relay reads an array that is on one line. */
const MULTILINE_ARRAY = /^ *\[ *\n[^\]]*\n *\] *$/gm;

/** The state of one list's form. */
export interface ListEdit {
  /** The stored version that the user's edits are based on. */
  base: ApiList;
  text: string;
  /** The list's entries before somebody else changed them. Only set after such a conflict. */
  beforeConflict?: string[];
  isDeleted?: boolean;
  /** Why the relay refused the text. */
  error?: string | undefined;
}

export function startEdit(base: ApiList): ListEdit {
  return { base, text: base.entries.join("\n") };
}

export function entriesIn(text: string): string[] {
  return text
    .replace(MULTILINE_ARRAY, (array) => array.replace(/\s*\n\s*/g, ""))
    .split("\n")
    .map((line) => line.trim())
    .filter(Boolean);
}

/**
 * Returns the entries for creating a deleted list again. The relay splits every entry of a new list
 * at commas, so the entries that were stored before are sent as JSON arrays, which it takes as they are.
 */
export function entriesToRecreate({ base, text }: ListEdit): string[] {
  const stored = new Set(base.entries);
  return entriesIn(text).map((entry) => (stored.has(entry) ? JSON.stringify([entry]) : entry));
}

/** Reapplies the user's added and removed lines to the latest stored list. */
export function rebase(edit: ListEdit, lists: readonly ApiList[]): ListEdit {
  const { base, text, beforeConflict = base.entries } = edit;
  const latest = lists.find(({ id }) => id === base.id);
  if (!latest) return { ...edit, isDeleted: true };
  if (latest.etag === base.etag) return { ...edit, isDeleted: false };
  const merged = mergeItems(base.entries, entriesIn(text), latest.entries);
  return { base: latest, text: merged.join("\n"), beforeConflict };
}

export function conflictView(edit: ListEdit): TemplateResult | typeof nothing {
  if (edit.isDeleted) return deletedNotice("list");
  if (!edit.beforeConflict) return nothing;
  const { added, removed } = itemChanges(edit.beforeConflict, edit.base.entries);
  return changedNotice("list", [...itemsLine("Added", added), ...itemsLine("Removed", removed)]);
}

import type { ApiFilter, Logic } from "../api/types.js";
import { isSame } from "../parts/merge.js";
import { conditionOf, isComplete, type RuleDraft, ruleDraftOf } from "./rule-draft.js";

/** The values of the filter form. */
export interface FilterDraft {
  name: string;
  event: string;
  sourceId: string;
  delay: string;
  logic: Logic;
  rules: RuleDraft[];
  color: string;
  title: string;
  text: string;
  layout: "embed" | "text";
  destinationIds: string[];
  /** Whether newly bound destinations lose their catch-all, and so stop getting every event. */
  replacesCatchAlls: boolean;
}

/** A stored version of the filter, as form values. A new or deleted filter has no `etag`. */
export interface FilterSnapshot {
  draft: FilterDraft;
  etag: string | undefined;
}

export interface FilterEditState {
  draft: FilterDraft;
  /** The stored version that the user's edits are based on. */
  base: FilterSnapshot;
  /** The filter before somebody else changed it. Only set after such a conflict. */
  beforeConflict?: FilterDraft | undefined;
}

export type FilterEdit = (change: Partial<FilterDraft>) => void;

export function draftOf(filter: ApiFilter | undefined, destinationIds: string[]): FilterDraft {
  const { color = "", title = "", text = "", layout = "embed" } = filter?.style ?? {};
  return {
    name: filter?.name ?? "",
    event: filter?.event ?? "",
    sourceId: filter?.sourceId ?? "",
    delay: filter?.delay ?? "",
    logic: filter?.logic ?? "AND",
    rules: filter?.conditions.map(ruleDraftOf) ?? [],
    color,
    title,
    text,
    layout,
    destinationIds,
    replacesCatchAlls: true,
  };
}

/**
 * Converts a draft to API fields, in which `null` clears a field. The name is left out, because a
 * preview does not use it. `filter` supplies the style settings that the form does not show.
 */
export function fieldsOf(
  draft: FilterDraft,
  filter?: ApiFilter,
): { style: object; [field: string]: unknown } {
  return {
    event: draft.event.trim() || null,
    sourceId: draft.sourceId || null,
    delay: draft.delay.trim() || null,
    logic: draft.logic,
    conditions: draft.rules.filter(isComplete).map(conditionOf),
    style: {
      ...filter?.style,
      color: draft.color.trim() || null,
      title: draft.title || null,
      text: draft.text || null,
      // A filter that already has a text keeps the fields that it shows beside that text.
      compact: draft.text ? (filter?.style.text ? filter.style.compact : true) : null,
      layout: draft.layout === "text" ? "text" : null,
    },
  };
}

/** Returns a PATCH body with only the changed fields. The API merges `style` field by field. */
export function changedFields(draft: FilterDraft, base: FilterDraft): object {
  const [now, was] = [fieldsOf(draft), fieldsOf(base)];
  const style = differing(now.style, was.style);
  return {
    ...differing({ name: draft.name, ...now }, { name: base.name, ...was }),
    style: Object.keys(style).length > 0 ? style : undefined,
  };
}

function differing(now: object, was: object): object {
  return Object.fromEntries(
    Object.entries(now).filter(([field, value]) => !isSame(value, Reflect.get(was, field))),
  );
}

/**
 * Unsaved edits by workspace and filter id. They are kept outside the editor element, so that the
 * user can visit another page and come back without losing them.
 */
export const unsavedDrafts = new Map<string, FilterEditState>();

window.addEventListener("beforeunload", (event) => {
  if (unsavedDrafts.size > 0) event.preventDefault();
});

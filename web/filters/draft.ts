import type { ApiFilter, Logic } from "../api/answers.js";
import { isSame } from "../parts/merge.js";
import { conditionOf, isComplete, type RuleDraft, ruleDraftOf } from "./rule-draft.js";

/** A filter as it stands in the form. */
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
  /** Whether a destination that it is newly bound to stops getting every event. */
  narrows: boolean;
}

/** A stored version of the filter, in the form's terms. A filter that is not stored has no `etag`. */
export interface Snapshot {
  draft: FilterDraft;
  etag: string | undefined;
}

export interface Unsaved {
  draft: FilterDraft;
  /** The version that `draft` is an edit of. */
  base: Snapshot;
  /** Set when somebody else changed the filter: how it stood before. */
  conflictSince?: FilterDraft | undefined;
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
    narrows: true,
  };
}

/** The draft in the API's terms, where `null` clears a field. Its name is not part of a preview. */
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
      layout: draft.layout === "text" ? "text" : null,
    },
  };
}

/** The body of a PATCH, which merges `style` field by field. */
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

/** Drafts outlive their editor, so that a look at an event in between loses nothing. */
export const unsavedDrafts = new Map<string, Unsaved>();

window.addEventListener("beforeunload", (event) => {
  if (unsavedDrafts.size > 0) event.preventDefault();
});

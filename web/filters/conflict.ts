import { html, nothing, type TemplateResult } from "lit";
import type { Destination } from "../api/answers.js";
import { nameIn } from "../api/workspace.js";
import { changedNotice, deletedNotice, itemsLine } from "../parts/conflict-notice.js";
import { itemChanges, mergeItems } from "../parts/merge.js";
import type { FilterDraft, FilterEdit, Snapshot, Unsaved } from "./draft.js";
import type { RuleDraft } from "./rule-draft.js";

type Named = readonly { id: string; name: string }[];

const LABELS = {
  name: "Name",
  sourceId: "Source",
  event: "Event type",
  delay: "Delay",
  logic: "Logic",
  layout: "Layout",
  color: "Colour",
  title: "Title",
  text: "Text",
} as const;
const FIELDS = Object.keys(LABELS) as (keyof typeof LABELS)[];

/**
 * Carries the user's edits over to the latest stored filter. Where both changed a field, the form
 * keeps what the user typed, and the notice offers the other value.
 */
export function rebase(unsaved: Unsaved, latest: Snapshot, destinations: Destination[]): Unsaved {
  const { base, draft } = unsaved;
  if (base.etag === latest.etag) return unsaved;
  const [was, theirs] = [base.draft, latest.draft];
  if (latest.etag === undefined) {
    // In chat, a channel's destination is deleted with its last binding.
    const destinationIds = draft.destinationIds.filter((id) =>
      destinations.some((destination) => destination.id === id),
    );
    return { base: latest, draft: { ...draft, destinationIds }, conflictSince: was };
  }
  const untouched = FIELDS.filter((field) => draft[field] === was[field]);
  return {
    base: latest,
    conflictSince: unsaved.conflictSince ?? was,
    draft: {
      ...draft,
      ...Object.fromEntries(untouched.map((field) => [field, theirs[field]])),
      rules: mergeItems(was.rules, draft.rules, theirs.rules, describeRule),
      destinationIds: mergeItems(was.destinationIds, draft.destinationIds, theirs.destinationIds),
    },
  };
}

export function conflictView(
  { base, draft, conflictSince: was }: Unsaved,
  { sources, destinations }: { sources: Named; destinations: Named },
  edit: FilterEdit,
): TemplateResult | typeof nothing {
  if (!was) return nothing;
  if (base.etag === undefined) return deletedNotice("filter");
  const theirs = base.draft;
  const fields = FIELDS.filter((field) => was[field] !== theirs[field]).map((field) => {
    const value = field === "sourceId" ? nameIn(sources, theirs[field]) : theirs[field];
    const change = `${LABELS[field]} ${value ? `set to "${value}"` : "cleared"}`;
    if (draft[field] === theirs[field]) return change;
    const useTheirs = (): void => edit({ [field]: theirs[field] } as Partial<FilterDraft>);
    return html`${change}. <b>Saving replaces that with yours.</b>
      <button type="button" class="link" @click=${useTheirs}>Use their ${LABELS[field].toLowerCase()}</button>`;
  });
  const rules = itemChanges(was.rules.map(describeRule), theirs.rules.map(describeRule));
  const bindings = itemChanges(was.destinationIds, theirs.destinationIds);
  const names = (ids: string[]): string[] => ids.map((id) => nameIn(destinations, id));
  return changedNotice("filter", [
    ...fields,
    ...itemsLine("Rules added", rules.added),
    ...itemsLine("Rules removed", rules.removed),
    ...itemsLine("Bound to", names(bindings.added)),
    ...itemsLine("Unbound from", names(bindings.removed)),
  ]);
}

/** Rules have no ids, so this text is also what identifies a rule in a merge. */
function describeRule({ field, operator, value, ignoreCase, since, per }: RuleDraft): string {
  return [
    field,
    operator,
    value,
    ignoreCase && "in any case",
    since && `within ${since}`,
    per && `per ${per}`,
  ]
    .filter(Boolean)
    .join(" ");
}

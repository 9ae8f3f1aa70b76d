import { html, nothing, type TemplateResult } from "lit";
import type { Destination } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { changedNotice, deletedNotice, itemsLine } from "../forms/conflict-notice.js";
import { itemChanges, mergeItems } from "../forms/merge.js";
import type { FilterDraft, FilterEdit, FilterEditState, FilterSnapshot } from "./draft.js";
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
  shownFields: "Fields",
  mention: "Mention",
  mentionOn: "Mention only for",
  buttons: "Buttons",
  cooldown: "Cooldown",
  cooldownPer: "Cooldown per",
  mode: "Messages",
  updateBy: "Update by",
  remind: "Reminder",
  collect: "Collect for",
  quietHours: "Quiet hours",
} as const;
const FIELDS = Object.keys(LABELS) as (keyof typeof LABELS)[];

/**
 * Reapplies the user's edits to the latest stored filter. Where both sides changed a field, the
 * form keeps what the user typed, and the conflict notice offers the other value.
 */
export function rebase(
  unsaved: FilterEditState,
  latest: FilterSnapshot,
  destinations: Destination[],
): FilterEditState {
  const { base, draft } = unsaved;
  if (base.etag === latest.etag) return unsaved;
  const [was, theirs] = [base.draft, latest.draft];
  if (latest.etag === undefined) {
    // The filter was deleted. Slash commands delete a channel's destination along with its last
    // binding, so drop the destinations that no longer exist.
    const destinationIds = draft.destinationIds.filter((id) =>
      destinations.some((destination) => destination.id === id),
    );
    return { base: latest, draft: { ...draft, destinationIds }, beforeConflict: was };
  }
  const untouched = FIELDS.filter((field) => draft[field] === was[field]);
  return {
    base: latest,
    beforeConflict: unsaved.beforeConflict ?? was,
    draft: {
      ...draft,
      ...Object.fromEntries(untouched.map((field) => [field, theirs[field]])),
      rules: mergeItems(was.rules, draft.rules, theirs.rules, describeRule),
      destinationIds: mergeItems(was.destinationIds, draft.destinationIds, theirs.destinationIds),
    },
  };
}

export function conflictView(
  { base, draft, beforeConflict: was }: FilterEditState,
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

import { html, nothing, type TemplateResult } from "lit";
import type { ApiVocabulary } from "../api/types.js";
import { type Named, nameIn } from "../api/workspace.js";
import { changedNotice, deletedNotice, itemsLine } from "../forms/conflict-notice.js";
import { itemChanges, mergeItems } from "../forms/merge.js";
import { type Choice, labelIn } from "../parts/controls.js";
import { listOf } from "../parts/format.js";
import { notice } from "../parts/states.js";
import type { FilterDraft, FilterEdit, FilterEditState, FilterSnapshot } from "./draft.js";
import { LAYOUTS } from "./look-form.js";
import type { RuleDraft } from "./rule-draft.js";
import { LOGICS } from "./rules-form.js";
import { BUTTONS, MODES } from "./timing-form.js";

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
const CHOICES: Partial<Record<keyof typeof LABELS, readonly Choice[]>> = {
  logic: LOGICS,
  layout: LAYOUTS,
  mode: MODES,
};
const FIELDS = Object.keys(LABELS) as (keyof typeof LABELS)[];

/**
 * Reapplies the user's edits to the latest stored filter. Where both sides changed a field, the
 * form keeps what the user typed, and the conflict notice offers the other value.
 */
export function rebase(
  unsaved: FilterEditState,
  latest: FilterSnapshot,
  destinations: readonly Named[],
): FilterEditState {
  const merged = mergeEdits(unsaved, latest);
  const { draft, seenDestinations, droppedIds = [] } = merged;
  // Slash commands delete a channel's destination along with its last binding, which need not
  // change this filter. A bound destination exists, even if the login may not list it.
  const existing = [...destinations.map(({ id }) => id), ...latest.draft.destinationIds];
  const exists = (id: string): boolean => existing.includes(id);
  return {
    ...merged,
    draft: { ...draft, destinationIds: draft.destinationIds.filter(exists) },
    droppedIds: [...droppedIds, ...draft.destinationIds].filter((id) => !exists(id)),
    seenDestinations: [...destinations, ...seenDestinations.filter(({ id }) => !exists(id))],
  };
}

function mergeEdits(unsaved: FilterEditState, latest: FilterSnapshot): FilterEditState {
  const { base, draft } = unsaved;
  if (base.etag === latest.etag) return unsaved;
  const [was, theirs] = [base.draft, latest.draft];
  if (latest.etag === undefined) return { ...unsaved, base: latest, beforeConflict: was };
  const untouched = FIELDS.filter((field) => draft[field] === was[field]);
  return {
    ...unsaved,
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

export function droppedNotice({ droppedIds = [], seenDestinations }: FilterEditState): unknown {
  if (droppedIds.length === 0) return nothing;
  const names = listOf(droppedIds.map((id) => nameIn(seenDestinations, id)));
  return notice(
    "warn",
    `Somebody removed ${names} meanwhile, so this filter will not post there. The rest of what you typed is kept.`,
  );
}

export function conflictView(
  { base, draft, beforeConflict: was, seenDestinations }: FilterEditState,
  sources: readonly Named[],
  operators: ApiVocabulary["operators"] | undefined,
  edit: FilterEdit,
): TemplateResult | typeof nothing {
  if (!was) return nothing;
  if (base.etag === undefined) return deletedNotice("filter");
  const theirs = base.draft;
  const fields = FIELDS.filter((field) => was[field] !== theirs[field]).map((field) => {
    const value =
      field === "sourceId" ? nameIn(sources, theirs[field]) : labelOf(field, theirs[field]);
    const change = `${LABELS[field]} ${theirs[field] ? `set to "${value}"` : "cleared"}`;
    if (draft[field] === theirs[field]) return change;
    const useTheirs = (): void => edit({ [field]: theirs[field] } as Partial<FilterDraft>);
    return html`${change}. <b>Saving replaces that with yours.</b>
      <button type="button" class="link" @click=${useTheirs}>Use their ${LABELS[field].toLowerCase()}</button>`;
  });
  const rules = itemChanges(was.rules, theirs.rules, describeRule);
  const inWords = (rule: RuleDraft): string =>
    describeRule({ ...rule, operator: operatorInWords(rule.operator, operators) });
  const bindings = itemChanges(was.destinationIds, theirs.destinationIds);
  const names = (ids: string[]): string[] => ids.map((id) => nameIn(seenDestinations, id));
  return changedNotice("filter", [
    ...fields,
    ...itemsLine("Rules added", rules.added.map(inWords)),
    ...itemsLine("Rules removed", rules.removed.map(inWords)),
    ...itemsLine("Bound to", names(bindings.added)),
    ...itemsLine("Unbound from", names(bindings.removed)),
  ]);
}

/** Words a field's value as its control does. */
function labelOf(field: keyof typeof LABELS, value: string): string {
  if (field !== "buttons") return labelIn(CHOICES[field] ?? [], value) ?? value;
  return listOf(value.split(",").map((name) => labelIn(Object.entries(BUTTONS), name) ?? name));
}

/** A login without the scope for events has no `operators`. "equals" is a plain word already. */
function operatorInWords(name: string, operators: ApiVocabulary["operators"] = []): string {
  if (name === "equals") return name;
  return operators.find((each) => each.name === name)?.reads ?? name.replaceAll("_", " ");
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

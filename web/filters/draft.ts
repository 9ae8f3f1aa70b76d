import type { Feeds, Logic } from "../api/types.js";
import type { Named } from "../api/workspace.js";
import { differing } from "../forms/merge.js";
import { commaList, orNull } from "../forms/resource-form.js";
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
  /** The fields to show, with commas, or "none". */
  shownFields: string;
  mention: string;
  mentionOn: string;
  /** "on", "off", or some buttons' names with commas. Empty leaves the choice to the relay. */
  buttons: string;
  cooldown: string;
  cooldownPer: string;
  /** Whether events get a message each, update an incident's message, or are collected into a digest. */
  mode: "each" | "update" | "collect";
  updateBy: string;
  remind: string;
  collect: string;
  quietHours: string;
  destinationIds: string[];
  /** The bound destinations whose binding is to take every source, instead of only some. */
  openedIds: string[];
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
  /** Every destination that the form has offered, so that a removed destination can still be named. */
  seenDestinations: Named[];
  /** The ticked destinations that were dropped from the draft, because they no longer exist. */
  droppedIds?: string[];
}

export type FilterEdit = (change: Partial<FilterDraft>) => void;

/** A stored filter, or the fields that a feed gives a new one. */
export type FilterFields = Feeds["data"][number]["filter"] & { name: string };

export function draftOf(filter: FilterFields | undefined, destinationIds: string[]): FilterDraft {
  const { color = "", title = "", text = "", layout = "embed", ...style } = filter?.style ?? {};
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
    shownFields: style.fields ? style.fields.join(", ") || "none" : "",
    mention: style.mention ?? "",
    mentionOn: style.mentionOn ?? "",
    buttons:
      typeof style.buttons === "boolean"
        ? style.buttons
          ? "on"
          : "off"
        : (style.buttons?.join() ?? ""),
    cooldown: filter?.cooldown ?? "",
    cooldownPer: filter?.cooldownPer ?? "",
    mode: filter?.updateBy ? "update" : filter?.collect ? "collect" : "each",
    updateBy: filter?.updateBy ?? "auto",
    remind: filter?.remind ?? "",
    collect: filter?.collect ?? "10m",
    quietHours: filter?.quietHours ?? "",
    destinationIds,
    openedIds: [],
    replacesCatchAlls: true,
  };
}

/**
 * Converts a draft to API fields, in which `null` clears a field. The name is left out, because a
 * preview does not use it. `filter` supplies the style settings that the form does not show.
 */
export function fieldsOf(
  draft: FilterDraft,
  filter?: FilterFields,
): { style: object; [field: string]: unknown } {
  const { mode, cooldown, mention } = draft;
  return {
    event: orNull(draft.event),
    sourceId: draft.sourceId || null,
    delay: orNull(draft.delay),
    cooldown: orNull(cooldown),
    cooldownPer: orNull(cooldown) && orNull(draft.cooldownPer),
    updateBy: mode === "update" ? (orNull(draft.updateBy) ?? "auto") : null,
    remind: mode === "update" ? orNull(draft.remind) : null,
    collect: mode === "collect" ? draft.collect.trim() : null,
    quietHours: orNull(draft.quietHours),
    logic: draft.logic,
    conditions: draft.rules.filter(isComplete).map(conditionOf),
    style: {
      ...filter?.style,
      color: orNull(draft.color),
      title: draft.title || null,
      text: draft.text || null,
      // A filter that already has a text keeps the fields that it shows beside that text.
      compact: draft.text ? (filter?.style.text ? filter.style.compact : true) : null,
      layout: draft.layout === "text" ? "text" : null,
      fields: /^\s*none\s*$/i.test(draft.shownFields)
        ? []
        : orNull(draft.shownFields) && commaList(draft.shownFields),
      mention: orNull(mention),
      mentionOn: orNull(mention) && orNull(draft.mentionOn),
      // A digest is about many events, so it cannot have buttons.
      buttons: mode === "collect" ? null : orNull(draft.buttons),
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

import { html, nothing, type TemplateResult } from "lit";
import type { ApiSource, Destination } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import type { FieldErrors } from "../forms/field-errors.js";
import {
  type Choice,
  checkbox,
  choicesOf,
  selectField,
  suggestions,
  textField,
} from "../parts/controls.js";
import { listOf } from "../parts/format.js";
import type { FilterDraft, FilterEdit } from "./draft.js";

export interface ScopeChoices {
  sources: ApiSource[];
  destinations: Destination[];
  /** See `sourceLimitsOf`. */
  sourceLimits: ReadonlyMap<string, string[]>;
  mayBind: boolean;
}

export function scopeForm(
  draft: FilterDraft,
  choices: ScopeChoices,
  types: readonly string[],
  edit: FilterEdit,
  errors: FieldErrors,
): TemplateResult {
  const { name, sourceId, event } = draft;
  const sources: Choice[] = [["", "Any source"], ...choicesOf(choices.sources)];
  const setSource = (sourceId: string): void =>
    edit({ sourceId, openedIds: toOpenFor(sourceId, draft, choices) });
  return html`<section class="card stack">
    ${textField("Name", name, (name) => edit({ name }), { required: true, placeholder: "long shots", error: errors.of("name") })}
    <div class="pair">
      ${selectField("Source", sourceId, sources, setSource, { error: errors.of("sourceId") })}
      ${textField("Event type", event, (event) => edit({ event }), { list: "types", placeholder: "Any, player.*, or several", error: errors.of("event") })}
    </div>
    ${draft.destinationIds.map((id) => limitNotice(id, draft, choices, edit))} ${suggestions("types", types)}
  </section>`;
}

/** If no binding would bring the chosen source's events, the user can only mean to change the bindings too. */
function toOpenFor(
  sourceId: string,
  { destinationIds }: FilterDraft,
  { sourceLimits, mayBind }: ScopeChoices,
): string[] {
  const isReached = destinationIds.some((id) => sourceLimits.get(id)?.includes(sourceId) ?? true);
  return !sourceId || isReached || !mayBind ? [] : destinationIds;
}

function limitNotice(
  destinationId: string,
  { sourceId, openedIds }: FilterDraft,
  { sources, destinations, sourceLimits, mayBind }: ScopeChoices,
  edit: FilterEdit,
): unknown {
  const limit = sourceLimits.get(destinationId);
  if (!limit || limit.includes(sourceId)) return nothing;
  const destination = nameIn(destinations, destinationId);
  const isOpened = openedIds.includes(destinationId);
  const effect = sourceId && !isOpened ? ", so it would post nothing there" : "";
  const open = checkbox(
    `Post ${sourceId ? `${nameIn(sources, sourceId)}'s` : "every source's"} events in ${destination}`,
    isOpened,
    (opens) =>
      edit({
        openedIds: opens
          ? [...openedIds, destinationId]
          : openedIds.filter((id) => id !== destinationId),
      }),
  );
  return html`<div class="notice warn"><div>
    <p>In <b>${destination}</b> it is bound only for <b>${listOf(limit.map((id) => nameIn(sources, id)))}</b>${effect}.</p>
    ${mayBind ? open : nothing}
  </div></div>`;
}

import { html, nothing, type TemplateResult } from "lit";
import type { CatchAlls, Destination } from "../api/types.js";
import { nameIn } from "../api/workspace.js";
import { checkbox } from "../parts/controls.js";
import type { FilterDraft, FilterEdit } from "./draft.js";

export interface DestinationChoices {
  destinations: Destination[];
  /** The destinations that the saved filter posts to. */
  bound: string[];
}

/**
 * Returns the newly ticked destinations that have a catch-all, which is a binding without a filter.
 * Binding the filter there replaces the catch-all.
 */
export function catchAllsToReplace(
  { destinationIds, openedIds }: FilterDraft,
  { bound }: DestinationChoices,
  catchAlls: CatchAlls | undefined,
): string[] {
  return destinationIds.filter(
    (id) =>
      (!bound.includes(id) || openedIds.includes(id)) && catchAlls?.destinationIds.includes(id),
  );
}

export function destinationsForm(
  draft: FilterDraft,
  choices: DestinationChoices,
  catchAlls: CatchAlls | undefined,
  edit: FilterEdit,
): TemplateResult {
  const { destinationIds, replacesCatchAlls } = draft;
  const { destinations } = choices;
  const boxes = destinations.map(({ id, name }) =>
    checkbox(name, destinationIds.includes(id), (isTicked) =>
      edit({
        destinationIds: isTicked
          ? [...destinationIds, id]
          : destinationIds.filter((each) => each !== id),
      }),
    ),
  );
  const catchAllNames = catchAllsToReplace(draft, choices, catchAlls).map((id) =>
    nameIn(destinations, id),
  );
  const catchAllNotice = html`<div class="notice warn">
    ${checkbox(
      html`Stop sending every event to <b>${catchAllNames.join(", ")}</b>, so that only what filters match is posted there.`,
      replacesCatchAlls,
      (replacesCatchAlls) => edit({ replacesCatchAlls }),
    )}
  </div>`;
  return html`<section class="card stack">
    <h2>Post to</h2>
    ${boxes.length > 0 ? html`<div class="choices">${boxes}</div>` : nothing}
    ${catchAllNames.length > 0 ? catchAllNotice : nothing}
    <p class="muted small">
      ${destinationIds.length === 0 ? "It posts nothing until it has a destination." : nothing}
      <a href="#/destinations/new">Add a destination</a>; this form keeps what you typed.
    </p>
  </section>`;
}

import { html, nothing, type TemplateResult } from "lit";
import type { CatchAlls, Destination } from "../api/answers.js";
import { nameIn } from "../api/workspace.js";
import { checkbox } from "../parts/controls.js";
import type { FilterDraft, FilterEdit } from "./draft.js";

export interface Wiring {
  destinations: Destination[];
  /** The destinations that the saved filter posts to. */
  bound: string[];
}

/** The newly ticked destinations that get every event, which binding the filter would end. */
export function catchAllsToReplace(
  { destinationIds }: FilterDraft,
  { bound }: Wiring,
  catchAlls: CatchAlls | undefined,
): string[] {
  return destinationIds.filter(
    (id) => !bound.includes(id) && catchAlls?.destinationIds.includes(id),
  );
}

export function destinationsForm(
  draft: FilterDraft,
  wiring: Wiring,
  catchAlls: CatchAlls | undefined,
  edit: FilterEdit,
): TemplateResult {
  const { destinationIds, narrows } = draft;
  const { destinations } = wiring;
  const boxes = destinations.map(({ id, name }) =>
    checkbox(name, destinationIds.includes(id), (isTicked) =>
      edit({
        destinationIds: isTicked
          ? [...destinationIds, id]
          : destinationIds.filter((each) => each !== id),
      }),
    ),
  );
  const flooded = catchAllsToReplace(draft, wiring, catchAlls).map((id) =>
    nameIn(destinations, id),
  );
  const offer = html`<div class="notice warn">
    ${checkbox(
      html`Stop sending every event to <b>${flooded.join(", ")}</b>, so that only what filters match is posted there.`,
      narrows,
      (narrows) => edit({ narrows }),
    )}
  </div>`;
  return html`<section class="card stack">
    <h2>Post to</h2>
    ${boxes.length > 0 ? html`<div class="choices">${boxes}</div>` : nothing}
    ${flooded.length > 0 ? offer : nothing}
    <p class="muted small">
      ${destinationIds.length === 0 ? "It posts nothing until it has a destination." : nothing}
      To add a channel, type <code>/relay bind</code> in it.
    </p>
  </section>`;
}

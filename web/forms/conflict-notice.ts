import { html, nothing, type TemplateResult } from "lit";
import { ref } from "lit/directives/ref.js";
import { icon } from "../parts/icons.js";

const ITEMS_SHOWN = 10;

/** Returns a line such as "Added: a, b and 3 more", or no line if there are no items. */
export function itemsLine(label: string, items: readonly string[]): string[] {
  if (items.length === 0) return [];
  const rest = items.length > ITEMS_SHOWN ? ` and ${items.length - ITEMS_SHOWN} more` : "";
  return [`${label}: ${items.slice(0, ITEMS_SHOWN).join(", ")}${rest}`];
}

/** Tells the user what somebody else changed while the form was open. */
export function changedNotice(noun: string, changes: readonly unknown[]): TemplateResult {
  const lines = changes.length > 0 ? changes : ["Only settings that this form does not show."];
  return conflictNotice(
    `Conflict: somebody else changed this ${noun} meanwhile.`,
    html`<ul>${lines.map((line) => html`<li>${line}</li>`)}</ul>`,
    "The form now has their changes and what you typed. Check the result, then press Save.",
  );
}

export function deletedNotice(noun: string): TemplateResult {
  return conflictNotice(
    `Conflict: somebody else deleted this ${noun} meanwhile.`,
    nothing,
    `What you typed is still here. Save makes a new ${noun} from this form.`,
  );
}

function conflictNotice(heading: string, details: unknown, advice: string): TemplateResult {
  return html`<div class="notice warn conflict" role="alert" ${ref(reveal)}>
    ${icon("alert")}
    <div><p><b>${heading}</b></p>${details}<p>${advice}</p></div>
  </div>`;
}

/**
 * Scrolls to the notice, because the Save button can be far below it. Lit calls this before the
 * element is in the page, so wait for the next frame.
 */
function reveal(element: Element | undefined): void {
  requestAnimationFrame(() => element?.scrollIntoView({ block: "center" }));
}

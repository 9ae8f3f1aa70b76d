import { html, nothing, type TemplateResult } from "lit";
import type { Remote } from "../api/remote.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { type IconName, icon } from "./icons.js";

/** Renders the loaded value. Until there is one, renders a loading skeleton or the error. */
export function whenLoaded<Value>(remote: Remote<Value>, show: (value: Value) => unknown): unknown {
  if (remote.value !== undefined) return show(remote.value);
  if (remote.error === undefined) return skeleton();
  const retry = html`<button @click=${remote.reload}>${icon("replay")} Try again</button>`;
  return html`<div role="alert">${empty("alert", "This did not load", remote.error, retry)}</div>`;
}

export function skeleton(): TemplateResult {
  return html`<div class="skeleton" role="status" aria-label="Loading"><i></i><i></i><i></i></div>`;
}

export function empty(
  symbol: IconName,
  heading: string,
  text: unknown,
  action?: unknown,
): TemplateResult {
  return html`<div class="empty">
    <span class="tile">${icon(symbol)}</span>
    <h2>${heading}</h2>
    <p>${text}</p>
    ${action}
  </div>`;
}

export function notice(tone: "warn" | "bad", text: unknown): TemplateResult {
  return html`<p class="notice ${tone}">${icon("alert")}<span>${text}</span></p>`;
}

/**
 * Renders an alert region even without a text, because screen readers only announce changes to a
 * region that was already in the page.
 */
export function problem(text: string | undefined): TemplateResult {
  return html`<div class="problem" role="alert">${text && notice("bad", text)}</div>`;
}

export function unsavedBadge(isUnsaved: boolean): unknown {
  return isUnsaved ? html`<span class="badge warn">Unsaved</span>` : nothing;
}

export function noSources(workspace: WorkspaceClient): TemplateResult {
  const add = html`<a class="button primary" href="#/sources/new">${icon("plus")} Add a source</a>`;
  return empty(
    "inbox",
    "Add a source first",
    "A source is the address that a service sends its webhooks to.",
    workspace.can("sources:read", "sources:write") ? add : nothing,
  );
}

import { html, nothing, type TemplateResult } from "lit";
import type { ApiIncident, ApiPage } from "../api/types.js";
import { webLink } from "../discord/markdown.js";
import { ago } from "../parts/format.js";
import { icon } from "../parts/icons.js";

export function openIncidents({ data, pagination: { total } }: ApiPage<ApiIncident>): unknown {
  if (data.length === 0) return nothing;
  return html`<section class="card" aria-label="Open incidents">
    <h2>Open incidents</h2>
    <ul class="health">${data.map(row)}</ul>
    ${total > data.length ? html`<p class="muted small">These are the latest ${data.length} of ${total.toLocaleString()}.</p>` : nothing}
  </section>`;
}

function row({
  name,
  state,
  severity,
  since,
  lastEventId,
  acknowledged,
  messages: [message],
}: ApiIncident): TemplateResult {
  return html`<li>
    <span class="tile">${icon("alert")}</span>
    <div class="summary">
      <a class="name" href="#/events/${lastEventId}">${name}</a>
      <p class="muted">
        Began ${ago(since)} · ${acknowledged ? html`acknowledged ${ago(acknowledged.at)}` : "not acknowledged"}
        ${message && html`· ${webLink(message.url, "Open in Discord")}`}
      </p>
    </div>
    <span class="badge ${severity === "critical" ? "bad" : "warn"}">${state}</span>
  </li>`;
}

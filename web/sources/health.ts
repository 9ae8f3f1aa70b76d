import { html, nothing, type TemplateResult } from "lit";
import type { ApiSource, Overview } from "../api/types.js";
import { ago, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice } from "../parts/states.js";

export type SourceHealth = Overview["sources"][number];

/** Either may be missing, because a key can lack the scope for sources or for events. */
export function sourceRow(
  source: ApiSource | undefined,
  health: SourceHealth | undefined,
  extra: unknown = nothing,
): TemplateResult {
  const lastEvent = health?.lastEvent;
  const name = source
    ? html`<a class="name" href="#/sources/${source.id}">${source.name}</a>`
    : html`<b>${health?.name}</b>`;
  return html`<li>
    <span class="tile">${icon("inbox")}</span>
    <div class="summary">
      <p>${name} <span class="muted small">${source?.provider}</span> ${extra}</p>
      ${
        lastEvent
          ? html`<a class="muted clipped" href="#/events/${lastEvent.id}">${lastEvent.headline}</a>`
          : html`<p class="muted">${health && "No events yet at"} ${source && html`<code class="address">${source.ingestUrl}</code>`}</p>`
      }
    </div>
    <span class="muted small">${lastEvent && ago(lastEvent.receivedAt)}</span>
    ${sourceNotices(source, health)}
  </li>`;
}

export function sourceNotices(
  source: ApiSource | undefined,
  health: SourceHealth | undefined,
): TemplateResult[] {
  const paused = "It is paused, and answers 503. A sender that does not retry loses its events.";
  return [
    ...(source?.isActive === false ? [paused] : []),
    ...(source?.warnings ?? []),
    ...(health?.refusals ?? []).map(
      ({ count, status, reason, lastAt }) =>
        html`<b>${plural(count, "request")} refused</b> with ${status}, most recently ${ago(lastAt)}. ${reason}`,
    ),
  ].map((text) => notice("warn", text));
}

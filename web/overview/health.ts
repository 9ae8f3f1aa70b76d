import { html, nothing, type TemplateResult } from "lit";
import type { ApiSource, Destination, Overview } from "../api/types.js";
import { linkTo } from "../parts/address.js";
import { ago, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice } from "../parts/states.js";

type SourceHealth = Overview["sources"][number];
export type DestinationHealth = Overview["destinations"][number];

export const DESTINATION_KINDS: Record<Destination["type"], string> = {
  channel: "Discord channel",
  "discord-webhook": "Discord webhook",
  http: "HTTP endpoint",
  tunnel: "Tunnel",
  preview: "Preview in the terminal",
};

const TROUBLES = { retrying: "Retrying", paused: "Paused", gone: "Gone" };

export function sourceRow(
  { id, lastEvent, refusals }: SourceHealth,
  source: ApiSource | undefined,
): TemplateResult {
  const awaitsSecret = source && !source.hasSecret && source.verificationConfig?.type !== "none";
  return html`<li>
    <span class="tile">${icon("inbox")}</span>
    <div class="summary">
      <p>
        <a class="name" href=${linkTo("events", { sourceId: id })}>${source?.name ?? id}</a>
        <span class="muted small">${source?.provider}</span>
      </p>
      ${
        lastEvent
          ? html`<a class="muted clipped" href="#/events/${lastEvent.id}">${lastEvent.headline}</a>`
          : html`<p class="muted">No events yet${source && html` at <code class="address">${source.ingestUrl}</code>`}</p>`
      }
    </div>
    <span class="muted small">${lastEvent && ago(lastEvent.receivedAt)}</span>
    ${awaitsSecret ? notice("warn", "It has no secret yet, so it refuses every request. Enter the secret with /relay source secret.") : nothing}
    ${source?.warnings?.map((warning) => notice("warn", warning))}
    ${refusals.map(({ count, status, reason, lastAt }) =>
      notice(
        "warn",
        html`<b>${plural(count, "request")} refused</b> with ${status}, most recently ${ago(lastAt)}. ${reason}`,
      ),
    )}
  </li>`;
}

export function destinationRow(
  health: DestinationHealth,
  destination: Destination | undefined,
  replayFailed: (() => void) | undefined,
): TemplateResult {
  const { name, pending, failed, trouble, connected } = health;
  const backlog = pending > 0 ? `${pending.toLocaleString()} waiting` : "no backlog";
  const facts = [destination && DESTINATION_KINDS[destination.type], backlog];
  const replay =
    replayFailed && html`<button class="link" @click=${replayFailed}>Replay failed</button>`;
  return html`<li>
    <span class="tile">${icon(destination?.type === "channel" ? "hash" : "send")}</span>
    <div class="summary">
      <p><b>${name}</b></p>
      <p class="muted">${facts.filter(Boolean).join(" · ")}</p>
    </div>
    ${
      connected === false
        ? html`<span class="badge warn">Not connected</span>`
        : trouble
          ? html`<span class="badge ${trouble.kind === "gone" ? "bad" : "warn"}">${TROUBLES[trouble.kind]}</span>`
          : html`<span class="badge good">${connected ? "Connected" : "Ready"}</span>`
    }
    ${trouble && notice("warn", html`${trouble.reason} It began ${ago(trouble.since)}.`)}
    ${failed > 0 ? notice("bad", html`<b>${plural(failed, "delivery", "deliveries")} failed.</b> ${replay}`) : nothing}
  </li>`;
}

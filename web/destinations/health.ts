import { html, nothing, type TemplateResult } from "lit";
import type { Destination, QueueHealth } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { DESTINATION_KINDS } from "../parts/destination-kinds.js";
import { ago, plural } from "../parts/format.js";
import { icon } from "../parts/icons.js";
import { notice } from "../parts/states.js";
import { toast } from "../parts/toast.js";

/** "Paused" is kept for a pause that an admin made, and that Resume ends. */
const TROUBLES = { retrying: "Retrying", paused: "Blocked", gone: "Gone" };

/** Without the scope for events, only the resource's own fields are known. */
export type KnownHealth = Pick<QueueHealth, "id" | "name"> &
  Partial<Omit<QueueHealth, "isActive">> & { isActive?: boolean | undefined };

export function destinationRow(
  health: KnownHealth,
  type: Destination["type"] | undefined,
  { isLinked, badge, replay }: { isLinked: boolean; badge?: unknown; replay?: unknown },
): TemplateResult {
  const { id, name, pending, failed = 0, failure } = health;
  const backlog = pending ? `${pending.toLocaleString()} waiting` : pending === 0 && "no backlog";
  const facts = [type && DESTINATION_KINDS[type], backlog];
  const link = isLinked ? `#/destinations/${id}` : "#/events?outcome=failed";
  const failures = html`<b>${plural(failed, "delivery", "deliveries")} failed.</b> ${failure}
    <a href=${link}>See what failed</a> ${replay}`;
  return html`<li>
    <span class="tile">${icon(type === "channel" ? "hash" : "send")}</span>
    <div class="summary">
      <p>${isLinked ? html`<a class="name" href=${link}>${name}</a>` : html`<b>${name}</b>`} ${badge}</p>
      <p class="muted">${facts.filter(Boolean).join(" · ")}</p>
    </div>
    ${statusBadge(health)} ${whyWaiting(health)} ${failed > 0 ? notice("bad", failures) : nothing}
  </li>`;
}

export function statusBadge({ isActive, connected, trouble, failed }: KnownHealth): unknown {
  const badge = (tone: string, label: string): TemplateResult =>
    html`<span class="badge ${tone}">${label}</span>`;
  if (isActive === false) return badge("warn", "Paused");
  if (connected === false) return badge("warn", "Not connected");
  if (trouble) return badge(trouble.kind === "gone" ? "bad" : "warn", TROUBLES[trouble.kind]);
  if (failed === undefined) return nothing;
  return failed > 0
    ? badge("bad", "Has failures")
    : badge("good", connected ? "Connected" : "Ready");
}

export function whyWaiting({ isActive, connected, trouble }: KnownHealth): unknown {
  if (isActive === false)
    return notice("warn", "It is paused, and holds its events until it is resumed.");
  if (connected === false)
    return notice(
      "warn",
      html`No agent is connected, and nothing is lost. Start <code>relay tunnel</code> beside the service.`,
    );
  return (
    trouble &&
    notice("warn", html`${trouble.reason} It began ${ago(trouble.since)}, and nothing is lost.`)
  );
}

export async function replayFailed(
  workspace: WorkspaceClient,
  destinationId: string,
): Promise<void> {
  const { replayed } = await workspace.send<{ replayed: number }>("POST", "deliveries/replay", {
    destinationId,
  });
  if (replayed > 0) toast(`Sending ${plural(replayed, "message")} again.`);
  else
    toast("Nothing was sent again: it was replayed already, or its filter is not bound.", "warn");
}

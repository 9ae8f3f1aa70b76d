import type { z } from "zod";
import type { eventReplaySchema, replayedJson } from "../../src/http/api/replays.js";
import type { ApiDelivery, ApiEventDetails } from "../api/types.js";
import type { WorkspaceClient } from "../api/workspace.js";
import { confirmed } from "../parts/confirm.js";
import { plural } from "../parts/format.js";
import { toast } from "../parts/toast.js";

type Target = NonNullable<z.input<typeof eventReplaySchema>["only"]>;

/**
 * Replays an event, after asking for confirmation if its deliveries were sent or cancelled. The
 * request names the status that the user saw, so an outdated page or a second click reposts
 * nothing.
 */
export async function replayEvent(
  workspace: WorkspaceClient,
  { id, deliveries }: ApiEventDetails,
): Promise<void> {
  const only = targetOf(deliveries);
  const names = deliveries.filter(({ status }) => status === only).map(destinationOf);
  if (!(await confirmReplay(only, new Intl.ListFormat("en").format(new Set(names))))) return;

  const path = `events/${id}/replay`;
  const { replayed } = await workspace.send<z.output<typeof replayedJson>>("POST", path, { only });
  if (replayed > 0) toast(`Sending ${plural(replayed, "message")} again.`);
  else toast(whyNothingWasSent(only, await workspace.get<ApiEventDetails>(`events/${id}`)), "warn");
}

export function destinationOf({ destinationName }: ApiDelivery): string {
  return destinationName ?? "a removed destination";
}

function targetOf(deliveries: readonly ApiDelivery[]): Target {
  if (deliveries.length === 0) return "new";
  if (hasAny(deliveries, "failed") || hasAny(deliveries, "pending")) return "failed";
  return hasAny(deliveries, "sent") ? "sent" : "cancelled";
}

async function confirmReplay(target: Target, destinationNames: string): Promise<boolean> {
  if (target === "sent") {
    const consequence = `It was already delivered to ${destinationNames}, and will appear there a second time.`;
    return confirmed("Post this event again?", consequence, "Post again");
  }
  if (target === "cancelled") {
    const consequence = `Its delivery to ${destinationNames} was cancelled.`;
    return confirmed("Post this event anyway?", consequence, "Post anyway");
  }
  return true;
}

function whyNothingWasSent(target: Target, { deliveries }: ApiEventDetails): string {
  if (deliveries.length === 0) return "Nothing was sent: no filter takes this event.";
  if (target !== "new" && hasAny(deliveries, target))
    return "Nothing was sent: its destination was removed. Bind its filter, then replay again.";
  if (hasAny(deliveries, "pending"))
    return "It is already waiting, and is posted as soon as it is due and its destination takes it.";
  return hasAny(deliveries, "sent")
    ? "Nothing was sent again: it has been posted in the meantime."
    : "Nothing was sent: its status has changed in the meantime.";
}

function hasAny(deliveries: readonly ApiDelivery[], status: ApiDelivery["status"]): boolean {
  return deliveries.some((delivery) => delivery.status === status);
}

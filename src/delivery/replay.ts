import type { Workspace } from "../model/workspace.js";
import type { Journal } from "../storage/journal.js";
import type { DeliveryQuery } from "../storage/outbox.js";
import type { Lanes } from "./lanes.js";

export type ReplayQuery = Omit<DeliveryQuery, "workspaceId">;

/** Puts deliveries back at the end of their lanes. Returns how many, by destination id. */
export async function replay(
  { journal, lanes }: { journal: Journal; lanes: Lanes },
  workspace: Workspace,
  query: ReplayQuery,
): Promise<Map<string, number>> {
  const workspaceId = workspace.id;
  const destinationIds = workspace.destinations
    .map(({ id }) => id)
    .filter((id) => (query.destinationId ?? id) === id);
  const counts = await journal.write([workspaceId], ({ deliveries }) =>
    deliveries.requeue({ ...query, workspaceId }, destinationIds, Date.now()),
  );
  for (const destinationId of destinationIds) lanes.probe({ workspaceId, destinationId });
  return counts;
}

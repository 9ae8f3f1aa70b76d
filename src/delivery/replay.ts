import { deliveriesFor, matchRoutes } from "../deciding/decide.js";
import type { RelayEvent } from "../model/event.js";
import type { Workspace } from "../model/workspace.js";
import type { Journal } from "../storage/journal.js";
import type { DeliveryQuery } from "../storage/outbox.js";
import type { Lanes } from "./lanes.js";

interface ReplayServices {
  journal: Journal;
  lanes: Lanes;
}

export interface Replayed {
  total: number;
  byDestination: Map<string, number>;
}

/** Puts sent or failed deliveries back at the end of their lanes. */
export async function replay(
  { journal, lanes }: ReplayServices,
  workspace: Workspace,
  query: Omit<DeliveryQuery, "workspaceId">,
): Promise<Replayed> {
  const workspaceId = workspace.id;
  const destinationIds = workspace.destinations
    .map(({ id }) => id)
    .filter((id) => (query.destinationId ?? id) === id);
  const byDestination = await journal.write([workspaceId], ({ deliveries }) =>
    deliveries.requeue(
      { ...query, workspaceId },
      destinationIds,
      Date.now(),
      workspace.routes.filter(({ transformId }) => transformId).map(({ id }) => id),
    ),
  );
  for (const destinationId of destinationIds) lanes.probe({ workspaceId, destinationId });
  return {
    total: [...byDestination.values()].reduce((sum, count) => sum + count, 0),
    byDestination,
  };
}

/** Sends an event's failed deliveries again, or else all. One that had none meets today's filters. */
export async function replayEvent(
  services: ReplayServices,
  workspace: Workspace,
  event: RelayEvent,
): Promise<number> {
  const ofEvent = { workspaceId: workspace.id, eventId: event.id };
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  const added = await services.journal.write([workspace.id], async ({ deliveries }) => {
    if (!source || (await deliveries.count(ofEvent)) > 0) return undefined;
    const entry = { workspace, source, event };
    const fresh = deliveriesFor(entry, matchRoutes(entry)).map((each) => ({
      ...each,
      dueAt: Math.max(each.dueAt, Date.now()),
    }));
    await deliveries.append(fresh);
    return fresh;
  });
  if (added) {
    for (const delivery of added) services.lanes.wake(delivery);
    return added.length;
  }
  const failed = await replay(services, workspace, { ...ofEvent, status: "failed" });
  return failed.total || (await replay(services, workspace, ofEvent)).total;
}

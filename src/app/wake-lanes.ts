import type { Services } from "./services.js";

/** Picks up what the last run left, and from then on wakes each lane that has something to do. */
export async function keepLanesAwake({ journal, intake, catalog, lanes }: Services): Promise<void> {
  intake.on("recorded", (_arrival, fresh) => {
    for (const { deliveries } of fresh) for (const delivery of deliveries) lanes.wake(delivery);
  });

  // An edited destination may work again, and a removed one has its lane to clear.
  catalog.on("changed", (now, before) => {
    const unchanged = new Map(now.destinations.map(({ id, updatedAt }) => [id, updatedAt]));
    for (const { id, updatedAt } of before.destinations) {
      if (unchanged.get(id) !== updatedAt) lanes.probe({ workspaceId: now.id, destinationId: id });
    }
  });

  for (const lane of await journal.lanes.statuses()) {
    if (lane.pending > 0) lanes.probe(lane);
  }
}

import { type Binding, detach, isCatchAll } from "../../src/config/resources/bindings.js";
import { type Draft, referrersOf } from "../../src/config/resources/draft.js";
import type { Context } from "../../src/discord/interactions/subcommand.js";
import { plural } from "../../src/lib/text.js";
import type { Destination } from "../../src/model/config/destination.js";
import type { Route } from "../../src/model/config/route.js";
import type { Workspace } from "../../src/model/config/workspace.js";
import type { QueueStatus } from "../../src/model/events/delivery.js";
import { bold } from "./format.js";

/** Returns the destinations whose Discord channel has been deleted. */
export function deletedChannels(
  { destinations }: Workspace,
  queues: readonly Pick<QueueStatus, "destinationId" | "trouble">[],
): Destination[] {
  const gone = queues
    .filter(({ trouble }) => trouble?.kind === "gone")
    .map((queue) => queue.destinationId);
  return destinations.filter(({ id, type }) => type === "channel" && gone.includes(id));
}

/**
 * Removes bindings to deleted channels that the new binding supersedes, so that their pending
 * deliveries are rerouted to the new channel. Users cannot do this themselves, because a deleted
 * channel cannot be picked in /relay unbind. Returns lines for the reply.
 *
 * Call this in the same change that creates the binding. Between two separate changes, new events
 * would be posted in the new channel ahead of the pending deliveries.
 */
export async function takeOverDeletedChannels(
  { records }: Context,
  draft: Draft,
  { routes, destination }: Binding,
): Promise<string[]> {
  const lines: string[] = [];
  for (const { id, name } of deletedChannels(draft.workspace, await records.troubles())) {
    const superseded = referrersOf(draft.workspace, "routes", id).filter((old) =>
      routes.some((route) => supersedes(route, old)),
    );
    if (id === destination.id || superseded.length === 0) continue;

    const waiting = await records.countWaiting(
      id,
      superseded.map((old) => old.id),
    );
    for (const old of superseded) detach(draft, old, id);
    lines.push(
      `It takes over ${plural(waiting, "event")} that waited for the deleted ${bold(name)}.`,
    );
  }
  return lines;
}

/** Whether `route` has the same filter as `old` (or both have none) and covers its source. */
function supersedes(route: Route, old: Route): boolean {
  const sameEvents = isCatchAll(old)
    ? isCatchAll(route)
    : old.filterId === route.filterId && !!old.filterId;
  return sameEvents && (route.sourceId === undefined || route.sourceId === old.sourceId);
}

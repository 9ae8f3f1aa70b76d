// History outlives sources and destinations. The revision that an event was matched under still has them.
import { routerOf } from "../../jobs/revision.js";
import type { DestinationType } from "../../model/config/destination.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { Routing } from "../../model/config/workspace.js";
import type { StoredDelivery } from "../../model/events/delivery.js";
import type { EventHead } from "../../model/events/event.js";
import type { RecordsParts } from "./records.js";

type Parts = Pick<RecordsParts, "directory" | "revisions">;

export interface KnownDestination {
  type: DestinationType;
  name?: string | undefined;
}

export async function destinationFor(
  parts: Parts,
  delivery: StoredDelivery,
): Promise<KnownDestination> {
  const isIt = ({ id }: { id: string }): boolean => id === delivery.destinationId;
  return (
    allDestinations(parts.directory.workspace(delivery.workspaceId)).find(isIt) ??
    (await routingOf(parts, delivery))?.destinations?.find(isIt) ?? { type: "channel" }
  );
}

export async function sourceNameFor(parts: Parts, event: EventHead): Promise<string | undefined> {
  const isIt = ({ id }: { id: string }): boolean => id === event.sourceId;
  const { sources, schedules } = parts.directory.workspace(event.workspaceId);
  const current = sources.find(isIt) ?? schedules.find(isIt);
  return (current ?? (await routingOf(parts, event))?.sources?.find(isIt))?.name;
}

async function routingOf(
  { revisions }: Parts,
  { workspaceId, revision: number }: Pick<EventHead, "workspaceId" | "revision">,
): Promise<Routing | undefined> {
  const revision = await revisions.find(workspaceId, number);
  return revision && routerOf(revision).routing;
}

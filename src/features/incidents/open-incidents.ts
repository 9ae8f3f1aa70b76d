import type { Workspace } from "../../model/config/workspace.js";
import type { IncidentState } from "../../model/events/incident.js";
import { type Card, cardOf } from "../../model/events/live-message.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import type { PageRequest } from "../../storage/sql/paging.js";
import type { Tables } from "../../storage/tables/tables.js";
import { routesFollowing } from "./following.js";

export interface OpenIncident {
  id: string;
  name: string;
  state: IncidentState | undefined;
  sourceId: string;
  filterIds: string[];
  since: number;
  updatedAt: number;
  lastEventId: string;
  acknowledged: Card["acknowledged"];
  /** Only the messages that are still updated. Empty until the incident is posted. */
  messages: { destinationId: string; url: string }[];
}

/** Lists the open incidents of some sources that a filter still follows, latest first. */
export async function openIncidents(
  { incidents, liveMessages }: Tables,
  workspace: Workspace,
  sourceIds: readonly string[],
  page: PageRequest,
): Promise<{ items: OpenIncident[]; total: number }> {
  const { items, total } = await incidents.open(
    workspace.id,
    (incident) =>
      sourceIds.includes(incident.sourceId) && routesFollowing(workspace, incident).length > 0,
    page,
  );
  const allMessages = await liveMessages.withKeys(
    workspace.id,
    items.map(({ id }) => id),
  );
  const described = items.map((incident) => {
    const { id, latest, sourceId, since, updatedAt, lastEventId } = incident;
    const routes = routesFollowing(workspace, incident);
    const bound = routes.flatMap(({ route }) => route.destinationIds);
    const messages = allMessages.filter(({ key }) => key === id);
    return {
      ...{ id, sourceId, since, updatedAt, lastEventId },
      name: latest.name ?? "Unnamed",
      state: latest.state,
      filterIds: [...new Set(routes.flatMap(({ filter }) => filter?.id ?? []))],
      acknowledged: messages.map((live) => cardOf(live)?.acknowledged).find(Boolean),
      messages: messages.flatMap(({ destinationId, posted }) =>
        posted && bound.includes(destinationId)
          ? { destinationId, url: messageUrl(workspace.id, posted) }
          : [],
      ),
    };
  });
  return { items: described, total };
}

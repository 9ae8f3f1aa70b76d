import type { Workspace } from "../../model/config/workspace.js";
import type { IncidentState } from "../../model/events/incident.js";
import { type Card, cardOf } from "../../model/events/live-message.js";
import { messageUrl } from "../../model/outbound/webhook-url.js";
import type { PageRequest } from "../../storage/sql/paging.js";
import type { Tables } from "../../storage/tables/tables.js";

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
  /** Empty until the incident is posted. */
  messages: { destinationId: string; url: string }[];
}

/** Lists the open incidents of some sources, latest first. */
export async function openIncidents(
  { incidents, liveMessages }: Tables,
  workspace: Workspace,
  sourceIds: readonly string[],
  page: PageRequest,
): Promise<{ items: OpenIncident[]; total: number }> {
  const { items, total } = await incidents.open(workspace.id, sourceIds, page);
  const allMessages = await liveMessages.withKeys(
    workspace.id,
    items.map(({ id }) => id),
  );
  const described = items.map(
    ({ id, latest, posters, sourceId, since, updatedAt, lastEventId }) => {
      const messages = allMessages.filter(({ key }) => key === id);
      return {
        ...{ id, sourceId, since, updatedAt, lastEventId },
        name: latest.name ?? "Unnamed",
        state: latest.state,
        filterIds: Object.keys(posters),
        acknowledged: messages.map((live) => cardOf(live)?.acknowledged).find(Boolean),
        messages: messages.flatMap(({ destinationId, posted }) =>
          posted ? { destinationId, url: messageUrl(workspace.id, posted) } : [],
        ),
      };
    },
  );
  return { items: described, total };
}

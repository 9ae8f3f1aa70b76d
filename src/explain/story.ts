import { present } from "../deciding/present.js";
import { Selector } from "../matching/selector.js";
import { type Trace, traceEvent } from "../matching/trace.js";
import type { Delivery } from "../model/delivery.js";
import type { RelayEvent } from "../model/event.js";
import type { Workspace } from "../model/workspace.js";
import { renderMessage } from "../rendering/render-message.js";
import type { Journal } from "../storage/journal.js";

const MAX_DELIVERIES = 200;

export interface Story {
  traces: Trace[];
  deliveries: Delivery[];
}

/** Each filter's verdict on an event as it was then, and what became of its deliveries. */
export async function storyOf(journal: Journal, event: RelayEvent): Promise<Story> {
  const { workspaceId, id: eventId, outcome } = event;
  const metFilters = outcome !== "alarm" && outcome !== "imported";
  const routing = metFilters
    ? await journal.revisions.load(workspaceId, event.revision)
    : undefined;
  return {
    traces: routing ? traceEvent(routing, event) : [],
    deliveries: (
      await journal.deliveries.list({ workspaceId, eventId }, { limit: MAX_DELIVERIES })
    ).reverse(),
  };
}

/** The event in one line of markdown, in its provider's words. */
export function headlineOf(workspace: Workspace, event: RelayEvent): string {
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  if (source) return present(event, source, new Selector({ conditions: [], logic: "AND" })).line;
  // Without its provider, nobody knows which of its fields are private.
  const style = event.outcome === "alarm" ? {} : { fields: [] };
  return renderMessage({ event, look: undefined, style }).line;
}

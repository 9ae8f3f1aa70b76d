import type { Trace } from "../../engine/matching/trace.js";
import { renderCard } from "../../engine/rendering/card.js";
import type { Sandbox } from "../../engine/transforms/sandbox.js";
import { withSampleStatus } from "../../jobs/incident-status.js";
import { jobs, messageFor, refuseSlowRules } from "../../jobs/jobs.js";
import type { Match } from "../../jobs/match.js";
import { matchCurrentFilters } from "../../jobs/match-current-filters.js";
import { withPingsOf } from "../../jobs/pings.js";
import {
  delayOf,
  liveUpdateFor,
  messageKeyOf,
  type PlannedMessage,
  planMessages,
} from "../../jobs/plan-deliveries.js";
import { revisionOf, routerOf } from "../../jobs/revision.js";
import { runTransform } from "../../jobs/transform.js";
import type { Language } from "../../languages/languages.js";
import { UserError } from "../../lib/errors.js";
import type { Destination } from "../../model/config/destination.js";
import { type DestinationType, takesPayload } from "../../model/config/destination.js";
import type { Filter } from "../../model/config/filter.js";
import { languageOf } from "../../model/config/language.js";
import { eventOriginOf, type Source } from "../../model/config/source.js";
import type { Workspace } from "../../model/config/workspace.js";
import {
  type EventView,
  type Serialized,
  type StoredEvent,
  serialized,
} from "../../model/events/event.js";
import { isRecovery } from "../../model/events/incident.js";
import type { Message } from "../../model/events/message.js";
import type { Sample } from "./sample.js";

interface Rendering {
  message: Message;
  /** The error message, if the route's transform failed. */
  error?: string;
}

export interface DryRunPost extends Rendering {
  destination: Destination;
  filter: Filter | undefined;
  delayMs: number;
}

export interface DryRun {
  traces: Trace[];
  posts: DryRunPost[];
}

/**
 * Returns the verdicts and messages that an event would produce now. Nothing is stored or sent, and
 * every counter is assumed to equal `count`.
 */
export async function dryRun(
  sandbox: Sandbox,
  workspace: Workspace,
  source: Source,
  view: EventView,
  count = 1,
): Promise<DryRun> {
  const sample = { ...serialized(view), sourceId: source.id };
  const event = unstoredEvent(workspace, {
    ...sample,
    remembered: await jobs.remembered(workspace.id, revisionOf(workspace), sample),
    counts: assumedCountsOf(workspace, view.type, count),
  });
  const { router, matchResult, ...current } = await matchCurrentFilters(workspace, event);
  const matches = withSampleStatus(current.matches, matchResult, event.receivedAt);
  const render = async (
    { route, selector }: Match,
    destination: Destination,
  ): Promise<Rendering> => {
    if (!route.transformId)
      return {
        message: await messageFor(workspace.id, event, eventOriginOf(source), selector.selection, {
          target: destination.type,
          language: languageOf(workspace, destination),
        }),
      };
    try {
      return {
        message: await runTransform(sandbox, workspace, event, {
          routeId: route.id,
          destinationId: destination.id,
          heldBack: undefined,
        }),
      };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      return { message: { line: "" }, error: error.message };
    }
  };

  const renderings = new Map<string, Rendering>();
  const posts: DryRunPost[] = [];
  for (const { destinationId, matches: sameMessage } of planMessages(router, matches)) {
    const [match] = sameMessage;
    const destination = workspace.destinations.find(({ id }) => id === destinationId);
    if (!destination) continue;
    const key = `${destination.type} ${languageOf(workspace, destination)} ${messageKeyOf(match, destination.type)}`;
    const rendering = renderings.get(key) ?? (await render(match, destination));
    renderings.set(key, rendering);
    posts.push({
      ...rendering,
      message: takesPayload(destination.type)
        ? rendering.message
        : asFirstPost(rendering.message, sameMessage, destination.type, event),
      destination,
      filter: match.filter,
      delayMs: delayOf(match),
    });
  }
  return {
    traces: await jobs.trace(workspace.id, revisionOf(workspace), event).catch(refuseSlowRules),
    posts,
  };
}

/** Returns a channel's first post of the sample by this filter, whether or not its rules hold. */
export async function firstPostOf(
  workspace: Workspace,
  sample: Sample,
  filter: Filter,
  language: Language,
): Promise<Message> {
  const origin = eventOriginOf(sample.source ?? { provider: sample.provider });
  const rendered = await messageFor(workspace.id, serialized(sample.event), origin, filter, {
    language,
  });
  const { id, name, createdAt, updatedAt, style, updateBy, remind, quietHours } = filter;
  const stored = { id, name, createdAt, updatedAt };
  const takingAll: Workspace = {
    ...workspace,
    filters: [{ ...stored, style, updateBy, remind, quietHours, conditions: [], logic: "AND" }],
    routes: [{ ...stored, filterId: id, destinationIds: [] }],
  };
  const event = unstoredEvent(workspace, {
    ...serialized(sample.event),
    sourceId: sample.source?.id ?? "",
  });
  const { matches, matchResult } = await matchCurrentFilters(takingAll, event);
  const [match] = withSampleStatus(matches, matchResult, event.receivedAt);
  return match ? asFirstPost(rendered, [match], "channel", event) : rendered;
}

function unstoredEvent(
  { id, revision }: Workspace,
  event: Serialized<EventView> & { sourceId: string },
): StoredEvent {
  return { ...event, id: "", workspaceId: id, revision, outcome: "skipped" };
}

/** Adds what the queue adds to a rendered message: pings, an incident's status, and buttons. */
function asFirstPost(
  rendered: Message,
  matches: PlannedMessage["matches"],
  type: DestinationType,
  event: StoredEvent,
): Message {
  const filters = matches.map(({ filter }) => filter);
  const update = liveUpdateFor(matches, event.sourceId, type, "preview");
  const pinged = withPingsOf(rendered, filters, { type: event.type, time: event.receivedAt });
  const message = isRecovery(update?.status) ? { ...pinged, mention: undefined } : pinged;
  return update ? renderCard({ message, update }, type) : message;
}

export function assumedCountsOf(
  workspace: Workspace,
  type: string,
  count: number,
): Record<string, number> {
  return Object.fromEntries(
    routerOf(revisionOf(workspace))
      .counters(type)
      .map(({ key }) => [key, count]),
  );
}

import { MATCH_ALL } from "../engine/matching/selector.js";
import type { Sandbox } from "../engine/transforms/sandbox.js";
import { UserError } from "../lib/errors.js";
import { languageOf } from "../model/config/language.js";
import type { Route } from "../model/config/route.js";
import { eventOriginOf } from "../model/config/source.js";
import type { Workspace } from "../model/config/workspace.js";
import type { Delivery } from "../model/events/delivery.js";
import type { StoredEvent } from "../model/events/event.js";
import type { Message } from "../model/events/message.js";
import { jobs, messageFor, refuseOverLimit } from "./jobs.js";
import { matchCurrentFilters } from "./match-current-filters.js";

type DeliveryToTransform = Pick<Delivery, "routeId" | "destinationId" | "heldBack">;

/**
 * Runs a delivery's transform and renders the result. Uses the current configuration, so that a
 * replay after a fix works. Throws a `UserError` with the reason if the delivery must fail.
 */
export async function runTransform(
  sandbox: Sandbox,
  workspace: Workspace,
  event: StoredEvent,
  { routeId, destinationId, heldBack }: DeliveryToTransform,
): Promise<Message> {
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  const destination = workspace.destinations.find(({ id }) => id === destinationId);
  const route =
    workspace.routes.find(({ id }) => id === routeId) ??
    (source && (await replacementRouteFor(workspace, event, destinationId)));
  // Fail rather than send the original payload, which could show what the transform was to hide.
  if (!route || !source || !destination)
    throw new UserError("Its route or source was removed before its transform ran.");

  const selection = workspace.filters.find(({ id }) => id === route.filterId) ?? MATCH_ALL;
  const origin = eventOriginOf(source);
  const options = {
    target: destination.type,
    language: languageOf(workspace, destination),
    heldBack,
  };
  const transform = workspace.transforms.find(({ id }) => id === route.transformId);
  if (!transform) return messageFor(workspace.id, event, origin, selection, options);
  try {
    const output = await sandbox.run(workspace.id, transform.code, event.json);
    return await jobs
      .renderTransformed(workspace.id, event, output, origin, selection, options)
      .catch(refuseOverLimit("Rendering its result", "Return less."));
  } catch (error) {
    if (!(error instanceof UserError)) throw error;
    throw new UserError(`The transform "${transform.name}" failed. ${error.message}`);
  }
}

/**
 * Replaces a deleted route: finds a current route that matches the event, has a transform and leads
 * to the same destination.
 */
async function replacementRouteFor(
  workspace: Workspace,
  event: StoredEvent,
  destinationId: string,
): Promise<Route | undefined> {
  const { matches } = await matchCurrentFilters(workspace, event);
  return matches.find(
    ({ route }) => route.transformId && route.destinationIds.includes(destinationId),
  )?.route;
}

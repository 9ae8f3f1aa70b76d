import { Selector } from "../matching/selector.js";
import type { Delivery } from "../model/delivery.js";
import { UserError } from "../model/errors.js";
import type { RelayEvent } from "../model/event.js";
import { isJsonObject, type Json } from "../model/json.js";
import type { Message } from "../model/message.js";
import type { Route } from "../model/route.js";
import type { Workspace } from "../model/workspace.js";
import type { Sandbox } from "../transforms/sandbox.js";
import { matchRoutes } from "./decide.js";
import { present } from "./present.js";

type Unshaped = Pick<Delivery, "routeId" | "destinationId" | "message">;

/**
 * Runs a delivery's transform and renders the result. It uses the configuration as it is now,
 * so that a replay after a fix works. Throws a `UserError` that says why it could not.
 */
export async function reshape(
  sandbox: Sandbox,
  workspace: Workspace,
  event: RelayEvent,
  delivery: Unshaped,
): Promise<Message> {
  const source = workspace.sources.find(({ id }) => id === event.sourceId);
  const destination = workspace.destinations.find(({ id }) => id === delivery.destinationId);
  const successor = (): Route | undefined =>
    source &&
    matchRoutes({ workspace, source, event }).find(
      ({ route }) => route.transformId && route.destinationIds.includes(delivery.destinationId),
    )?.route;
  const route = workspace.routes.find(({ id }) => id === delivery.routeId) ?? successor();
  // Sending it as it came could show what the transform was there to hide.
  if (!route || !source || !destination)
    throw new UserError("Its route or source was removed before its transform ran.");

  const transform = workspace.transforms.find(({ id }) => id === route.transformId);
  const payload = transform
    ? await sandbox.run(workspace.id, transform.code, event.payload).catch((error: unknown) => {
        throw error instanceof UserError
          ? new UserError(`The transform "${transform.name}" failed. ${error.message}`)
          : error;
      })
    : event.payload;

  const filter = workspace.filters.find(({ id }) => id === route.filterId);
  const selector = new Selector(filter ?? { conditions: [], logic: "AND" });
  const { note } = delivery.message;
  const occasion = {
    target: destination.type,
    note,
    isReshaped: !keepsFields(event.payload, payload),
  };
  return { ...present({ ...event, payload }, source, selector, occasion), note };
}

function keepsFields(before: Json, after: Json): boolean {
  return (
    isJsonObject(before) &&
    isJsonObject(after) &&
    Object.keys(before).every((key) => Object.hasOwn(after, key))
  );
}

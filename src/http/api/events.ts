import { z } from "zod";
import { replay, replayEvent } from "../../delivery/replay.js";
import { bodyAsJson, bodyJson, traceAsJson, traceJson } from "../../explain/as-json.js";
import { headlineOf, storyOf } from "../../explain/story.js";
import type { Delivery } from "../../model/delivery.js";
import { UserError } from "../../model/errors.js";
import { OUTCOMES, type RelayEvent } from "../../model/event.js";
import type { Workspace } from "../../model/workspace.js";
import { plainText } from "../../rendering/terminal.js";
import { type Call, type Operation, operation } from "./operation.js";
import { asPage, pageOf, pageQuery, windowOf } from "./pagination.js";

const status = z.enum(["pending", "sent", "failed"]);
const iso = (time: number): string => new Date(time).toISOString();

export const eventJson = z.object({
  id: z.string(),
  sourceId: z.string(),
  type: z.string(),
  headline: z.string(),
  outcome: z.enum(OUTCOMES),
  deliveryStatus: status.nullable().describe("The worst of its deliveries'"),
  test: z.boolean(),
  receivedAt: z.iso.datetime(),
  payload: z.unknown(),
});

export const deliveryJson = z.object({
  id: z.string(),
  eventId: z.string(),
  destinationId: z.string(),
  routeId: z.string().nullable(),
  filterId: z.string().nullable(),
  status,
  error: z.string().nullable().describe("Of the latest attempt"),
  dueAt: z.iso.datetime(),
  attempts: z.array(z.object({ at: z.iso.datetime(), error: z.string().nullable() })),
  body: bodyJson,
  bodyKind: z.enum(["message", "payload"]),
});

export const storyJson = eventJson.extend({
  headers: z.record(z.string(), z.string()),
  trace: z.array(traceJson),
  deliveries: z.array(deliveryJson),
});

const replayedJson = z.object({
  replayed: z.number().describe("How many deliveries are pending again"),
});

export const eventOperations: Operation[] = [
  operation({
    method: "get",
    path: "/events",
    summary: "List events, newest first, skipped ones too",
    scopes: ["events:read"],
    query: pageQuery.extend({
      sourceId: z.string().optional(),
      type: z.string().optional().describe("A type, or a pattern such as player.*"),
      outcome: z
        .enum([...OUTCOMES, "posted", "pending", "failed"])
        .optional()
        .describe("The last three look at its deliveries"),
    }),
    answer: pageOf(eventJson),
    async run({ services: { journal }, workspace, query }) {
      const deliveryStatus = status.safeParse(
        query.outcome === "posted" ? "sent" : query.outcome,
      ).data;
      const outcome = OUTCOMES.find((each) => each === query.outcome);
      const wanted = {
        workspaceId: workspace.id,
        sourceId: query.sourceId,
        typePattern: query.type,
        outcome,
        deliveryStatus,
      };
      const events = await journal.reports.events.list(wanted, windowOf(query));
      const statuses = await journal.reports.deliveries.statusesOf(
        workspace.id,
        events.map(({ id }) => id),
      );
      const data = events.map((event) =>
        eventView(
          workspace,
          event,
          statuses.filter(({ eventId }) => eventId === event.id),
        ),
      );
      return asPage(data, await journal.reports.events.count(wanted), query);
    },
  }),
  operation({
    method: "get",
    path: "/events/:id",
    summary: "Get an event, with each filter's verdict as it was then, and its deliveries",
    scopes: ["events:read"],
    answer: storyJson,
    async run(call) {
      const event = await findEvent(call);
      const { traces, deliveries } = await storyOf(call.services.journal, event);
      const details = {
        headers: event.headers,
        trace: traces.map(traceAsJson),
        deliveries: deliveries.map(deliveryView),
      };
      return { ...eventView(call.workspace, event, deliveries), ...details };
    },
  }),
  operation({
    method: "post",
    path: "/events/:id/replay",
    summary:
      "Send an event's failed deliveries again, or else all; one that had none meets today's filters",
    scopes: ["events:write"],
    answer: replayedJson,
    run: async (call) => ({
      replayed: await replayEvent(call.services, call.workspace, await findEvent(call)),
    }),
  }),
  operation({
    method: "get",
    path: "/deliveries",
    summary: "List deliveries, newest first",
    scopes: ["events:read"],
    query: pageQuery.extend({
      eventId: z.string().optional(),
      destinationId: z.string().optional(),
      status: status.optional(),
    }),
    answer: pageOf(deliveryJson),
    async run({ services, workspace, query }) {
      const { deliveries } = services.journal.reports;
      const wanted = { ...query, workspaceId: workspace.id };
      return asPage(
        (await deliveries.list(wanted, windowOf(query))).map(deliveryView),
        await deliveries.count(wanted),
        query,
      );
    },
  }),
  operation({
    method: "get",
    path: "/deliveries/:id",
    summary: "Get a delivery",
    scopes: ["events:read"],
    answer: deliveryJson,
    run: async (call) => deliveryView(await findDelivery(call)),
  }),
  operation({
    method: "post",
    path: "/deliveries/replay",
    summary: "Send all failed deliveries again",
    scopes: ["events:write"],
    query: z.object({ destinationId: z.string().optional() }),
    answer: replayedJson,
    run: async ({ services, workspace, query }) => ({
      replayed: (await replay(services, workspace, { ...query, status: "failed" })).total,
    }),
  }),
  operation({
    method: "post",
    path: "/deliveries/:id/replay",
    summary: "Send one delivery again",
    scopes: ["events:write"],
    answer: replayedJson,
    async run(call) {
      const { id, destinationId } = await findDelivery(call);
      return {
        replayed: (await replay(call.services, call.workspace, { id, destinationId })).total,
      };
    },
  }),
];

async function findEvent({ services, workspace, id }: Call): Promise<RelayEvent> {
  const event = await services.journal.events.latest({ workspaceId: workspace.id, id });
  if (!event)
    throw new UserError("There is no such event. It may be past the retention.", "NOT_FOUND");
  return event;
}

async function findDelivery({ services, workspace, id }: Call): Promise<Delivery> {
  const [delivery] = await services.journal.deliveries.list(
    { workspaceId: workspace.id, id },
    { limit: 1 },
  );
  if (!delivery)
    throw new UserError("There is no such delivery. It may be past the retention.", "NOT_FOUND");
  return delivery;
}

export function eventView(
  workspace: Workspace,
  event: RelayEvent,
  deliveries: readonly Pick<Delivery, "status">[],
): z.input<typeof eventJson> {
  const { id, sourceId, type, outcome, test = false, payload } = event;
  const worst = (["failed", "pending", "sent"] as const).find((each) =>
    deliveries.some((delivery) => delivery.status === each),
  );
  const headline = plainText(headlineOf(workspace, event));
  return {
    id,
    sourceId,
    type,
    headline,
    outcome,
    deliveryStatus: worst ?? null,
    test,
    receivedAt: iso(event.receivedAt),
    payload,
  };
}

function deliveryView(delivery: Delivery): z.input<typeof deliveryJson> {
  const {
    id,
    eventId,
    destinationId,
    routeId = null,
    filterId = null,
    status,
    attempts,
  } = delivery;
  return {
    id,
    eventId,
    destinationId,
    routeId,
    filterId,
    status,
    error: attempts.at(-1)?.error ?? null,
    dueAt: iso(delivery.dueAt),
    attempts: attempts.map(({ at, error = null }) => ({ at: iso(at), error })),
    body: bodyAsJson(delivery.message),
    bodyKind: delivery.message.payload === undefined ? "message" : "payload",
  };
}

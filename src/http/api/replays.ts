import { z } from "zod";
import { REPLAY_TARGETS } from "../../delivery/queue/replay.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { type Call, type Operation, operation } from "./core/operation.js";
import { findDelivery, findEvent } from "./events.js";

const id = z.string().min(1, "Give an id, or leave this field out.");
const target = z.enum(REPLAY_TARGETS);

const failedReplaySchema = z.strictObject({
  destinationId: id.optional().describe("Replay only this destination's deliveries"),
  filterId: id.optional().describe("Replay only this filter's deliveries"),
});

export const eventReplaySchema = z.strictObject({
  only: target
    .optional()
    .describe("Resend only deliveries with this status; new is for an event that has none"),
});

const deliveryReplaySchema = z.strictObject({
  only: target.exclude(["new"]).optional().describe("Resend it only if it has this status"),
});

export const replayedJson = z.object({
  replayed: z.number().describe("How many deliveries are pending again"),
});

export const replayOperations: Operation[] = [
  operation({
    method: "post",
    path: "/events/:id/replay",
    summary:
      "Resend an event's failed deliveries and wake its pending ones, or resend all if all were sent; an event without deliveries is matched against the current filters",
    scopes: ["events:write"],
    allowsConfinedKey: true,
    query: eventReplaySchema,
    body: eventReplaySchema,
    answer: replayedJson,
    async run(call) {
      const { only } = queryAndBody(eventReplaySchema, call);
      return { replayed: await call.replayEvent(await findEvent(call), only) };
    },
  }),
  operation({
    method: "post",
    path: "/deliveries/replay",
    summary: "Send failed deliveries again: all, or those of a destination or a filter",
    scopes: ["events:write"],
    allowsConfinedKey: true,
    query: failedReplaySchema,
    body: failedReplaySchema,
    answer: replayedJson,
    run: async (call) => ({
      replayed: (await call.replayFailed(queryAndBody(failedReplaySchema, call))).total,
    }),
  }),
  operation({
    method: "post",
    path: "/deliveries/:id/replay",
    summary: "Send one delivery again",
    scopes: ["events:write"],
    allowsConfinedKey: true,
    query: deliveryReplaySchema,
    body: deliveryReplaySchema,
    answer: replayedJson,
    async run(call) {
      const { only } = queryAndBody(deliveryReplaySchema, call);
      return { replayed: await call.replayDelivery(await findDelivery(call), only) };
    },
  }),
];

/**
 * Merges the query and the body, and refuses a conflict between them. Every field narrows the
 * request, so ignoring one in either place would resend or cancel too much.
 */
export function queryAndBody<Schema extends z.ZodObject>(
  schema: Schema,
  { query, body }: Call<z.output<Schema>>,
): z.output<Schema> {
  const merged = { ...query, ...parseInput(schema, body ?? {}) };
  const conflict = Object.keys(query).find((name) => query[name] !== merged[name]);
  if (conflict)
    throw new UserError(`The query and the body disagree on "${conflict}". Give it only once.`);
  return merged;
}

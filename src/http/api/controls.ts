import { z } from "zod";
import { getById } from "../../config/validation/kinds.js";
import { parseInput, UserError } from "../../lib/errors.js";
import { allDestinations } from "../../model/config/schedule.js";
import { type Operation, operation, scopeFor } from "./core/operation.js";
import { findDelivery } from "./events.js";
import { queryAndBody } from "./replays.js";

const noFields = z.strictObject({});
const waitingSchema = z.strictObject({
  destinationId: z.string().optional().describe("Required, in the query or in the body"),
  lastEventId: z
    .string()
    .regex(/^evt_[\da-z]{1,40}$/, "Give an event's id.")
    .optional()
    .describe("Spares the deliveries of later events"),
});

const cancelledJson = z.object({
  cancelled: z.number().describe("How many deliveries were pending, and are now cancelled"),
});

export const controlOperations: Operation[] = [
  operation({
    method: "post",
    path: "/deliveries/cancel",
    summary: "Cancel all deliveries that wait for a destination",
    scopes: ["events:write"],
    allowsConfinedKey: true,
    query: waitingSchema,
    body: waitingSchema,
    answer: cancelledJson,
    async run(call) {
      const { destinationId, lastEventId } = queryAndBody(waitingSchema, call);
      if (!destinationId)
        throw new UserError("Name the destination whose deliveries to cancel.", undefined, [
          "destinationId",
        ]);
      if (!allDestinations(call.workspace).some(({ id }) => id === destinationId))
        throw new UserError(
          `There is no destination with the id "${destinationId}". Nothing was cancelled.`,
          "NOT_FOUND",
        );
      return {
        cancelled: await call.cancelWaiting(
          destinationId,
          lastEventId ?? (await call.records.lastEventId()),
        ),
      };
    },
  }),
  operation({
    method: "post",
    path: "/deliveries/:id/cancel",
    summary: "Cancel one pending delivery, so that its queue goes on",
    scopes: ["events:write"],
    allowsConfinedKey: true,
    query: noFields,
    body: noFields,
    answer: cancelledJson,
    async run(call) {
      parseInput(noFields, call.body);
      return { cancelled: await call.cancelDelivery(await findDelivery(call)) };
    },
  }),
  operation({
    method: "post",
    path: "/schedules/:id/run",
    summary: "Fire a schedule now, even a paused one; its timetable stays as it is",
    scopes: [scopeFor("schedules", "write")],
    allowsConfinedKey: true,
    query: noFields,
    body: noFields,
    answer: z.object({ eventId: z.string(), deliveryId: z.string() }),
    async run(call) {
      parseInput(noFields, call.body);
      const { id, eventId } = await call.runSchedule(getById(call.workspace, "schedules", call.id));
      return { eventId, deliveryId: id };
    },
  }),
];

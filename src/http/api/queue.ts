import { z } from "zod";
import { plainText } from "../../engine/rendering/terminal.js";
import { UserError } from "../../lib/errors.js";
import type { Destination } from "../../model/config/destination.js";
import { allDestinations } from "../../model/config/schedule.js";
import type { QueueStatus, StoredDelivery } from "../../model/events/delivery.js";
import { type Call, operation } from "./core/operation.js";
import { deliveryJson, errorOf } from "./events.js";

const MAX_LISTED = 20;

const iso = (time: number): string => new Date(time).toISOString();

const listedJson = deliveryJson
  .pick({ id: true, eventId: true, error: true, dueAt: true })
  .extend({ headline: z.string(), receivedAt: z.iso.datetime() });

export const queueHealthJson = z.object({
  id: z.string(),
  name: z.string(),
  isActive: z.boolean(),
  connected: z.boolean().optional().describe("Whether a tunnel has an agent"),
  pending: z.number(),
  failed: z.number(),
  failure: z.string().optional().describe("The error of the newest failed delivery"),
  trouble: z
    .object({
      kind: z.enum(["retrying", "paused", "gone"]),
      reason: z.string(),
      since: z.iso.datetime(),
    })
    .nullable(),
});

export const queueJson = queueHealthJson.extend({
  firstPending: z.array(listedJson).describe(`Up to ${MAX_LISTED}, oldest first`),
  lastFailed: z.array(listedJson).describe(`Up to ${MAX_LISTED}, newest first`),
  lastEventId: z.string().optional().describe("The event of the newest pending delivery"),
});

export const queueOperation = operation({
  method: "get",
  path: "/destinations/:id/queue",
  summary: "What waits for a destination or has failed there, and why",
  scopes: ["events:read"],
  allowsConfinedKey: true,
  answer: queueJson,
  async run(call) {
    const { workspace, records, id: destinationId } = call;
    const destination = allDestinations(workspace).find(({ id }) => id === destinationId);
    if (!destination)
      throw new UserError(`There is no destination with the id "${destinationId}".`, "NOT_FOUND");
    const pending = { destinationId, status: "pending" } as const;
    const page = { limit: MAX_LISTED };
    const newest = await records.deliveries(pending, { limit: 1 });
    const waiting = await records.deliveries({ ...pending, isOldestFirst: true }, page);
    const failed = await records.deliveries({ destinationId, status: "failed" }, page);
    return {
      ...(await queueHealthOf(call, destination, await records.queues())),
      firstPending: await listed(call, waiting.items),
      lastFailed: await listed(call, failed.items),
      lastEventId: newest.items[0]?.eventId,
    };
  },
});

export async function queueHealthOf(
  { records, isConnected }: Call,
  destination: Destination,
  queues: readonly QueueStatus[],
): Promise<z.input<typeof queueHealthJson>> {
  const { id, name, isActive = true } = destination;
  const {
    pending = 0,
    failed = 0,
    trouble,
  } = queues.find((queue) => queue.destinationId === id) ?? {};
  const lastFailed = failed > 0 ? await records.lastFailed(id) : undefined;
  return {
    id,
    name,
    isActive,
    connected: await isConnected(destination),
    pending,
    failed,
    failure: errorOf(lastFailed?.attempts.at(-1)) ?? undefined,
    trouble: trouble
      ? { kind: trouble.kind, reason: trouble.reason, since: iso(trouble.since) }
      : null,
  };
}

async function listed(
  { records }: Call,
  deliveries: readonly StoredDelivery[],
): Promise<z.input<typeof listedJson>[]> {
  const headlines = await records.headlines(deliveries.map(({ event }) => event));
  return deliveries.map(({ id, eventId, event, attempts, dueAt }, index) => ({
    id,
    eventId,
    headline: plainText(headlines[index] ?? ""),
    error: errorOf(attempts.at(-1)),
    receivedAt: iso(event.receivedAt),
    dueAt: iso(dueAt),
  }));
}

import { z } from "zod";
import { timeZoneSchema } from "../../lib/time-zone.js";
import { type Destination, type DestinationOf, httpDestinationSchema } from "./destination.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";
import { mentionSchema } from "./style.js";
import type { Collections } from "./workspace.js";

/** The type of the events that schedules raise. */
export const SCHEDULED = "relay.schedule";
/** The header that carries the schedule's name on those events. */
export const NAME_HEADER = "x-relay-schedule";
/** The header that carries the schedule's mention on those events. */
export const MENTION_HEADER = "x-relay-mention";

const { url, method, headers, timeoutMs, maxAge } = httpDestinationSchema.shape;

export const scheduleSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  cronExpression: z
    .string("Give a cron expression, such as 55 3 * * *.")
    .trim()
    .max(500, "These are too many times for one schedule. Split them over two.")
    .describe("Five fields, or six with seconds first. Semicolons separate several expressions"),
  timezone: timeZoneSchema.default("UTC"),
  payload: z.unknown().optional().describe("JSON, JSON text or plain text"),
  mention: mentionSchema.optional().describe("Whom to ping in Discord"),
  isActive: z.boolean().default(true),
  destinationId: z.string().optional().describe("In place of url"),
  url: url.optional(),
  method: method.unwrap().optional().describe("With url; POST when absent"),
  headers,
  timeoutMs,
  maxAge,
  useStaticIp: z
    .literal(false, "Requests come from the relay's own address. Leave this out.")
    .optional(),
});

export interface Schedule extends Stored, z.output<typeof scheduleSchema> {
  secretFields?: string[] | undefined;
}

export const scheduleKind: KindDefinition = {
  noun: "schedule",
  idPrefix: "crn",
  limit: 100,
  schema: scheduleSchema,
  scope: "destinations",
  manifestKind: "RelayCronJob",
  references: { destinationId: "destinations" },
  secrets: { url: "urlSecretRef" },
};

/**
 * The implicit destination of a schedule with a URL. It has the schedule's id, and its own queue.
 */
export function ownDestinationOf(schedule: Schedule): DestinationOf<"http"> | undefined {
  const {
    id,
    name,
    createdAt,
    updatedAt,
    url,
    method = "POST",
    headers,
    timeoutMs,
    maxAge,
    secretFields = [],
  } = schedule;
  if (url === undefined) return undefined;
  return {
    id,
    name,
    createdAt,
    updatedAt,
    type: "http",
    url,
    method,
    headers,
    authType: "none",
    timeoutMs,
    maxAge,
    secretFields,
  };
}

/** Everything that has a queue: the destinations, and the implicit destinations of schedules. */
export function allDestinations({ destinations, schedules }: Collections): readonly Destination[] {
  if (schedules.length === 0) return destinations;
  return [...destinations, ...schedules.flatMap((schedule) => ownDestinationOf(schedule) ?? [])];
}

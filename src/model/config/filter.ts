import { z } from "zod";
import { durationSchema } from "../../lib/duration.js";
import { conditionsSchema, logicSchema } from "./condition.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";
import { styleSchema } from "./style.js";

export const filterSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  event: z
    .preprocess(
      (given) => (Array.isArray(given) ? given.join(", ") : given),
      z.string().trim().min(1).max(1000),
    )
    .optional()
    .describe(
      "An event type, a pattern such as player.*, or several with commas; any type when absent",
    ),
  sourceId: z.string().optional().describe("Only events from this source"),
  conditions: conditionsSchema.default([]),
  logic: logicSchema.default("AND"),
  style: styleSchema.default({}),
  delay: durationSchema.optional().describe("How long each message waits"),
  cooldown: durationSchema.optional().describe("At most one message per subject in this time"),
  muted: z
    .union(
      [z.boolean(), z.iso.datetime({ offset: true })],
      "Give true, or the time at which the mute ends.",
    )
    .optional(),
  digest: z.boolean().optional().describe("false keeps full messages however long the queue is"),
});

/**
 * `feed` supplies defaults for the fields that are not given. The result is an ordinary filter,
 * which does not follow later changes to the feed.
 */
export const filterInputSchema = filterSchema.extend({
  feed: z.string().optional().describe("A feed to take the other fields from, such as kills"),
});

export interface Filter extends Stored, z.output<typeof filterSchema> {
  /** The feed that the filter was created from. */
  madeFrom?: string | undefined;
}

export const filterKind: KindDefinition = {
  noun: "filter",
  idPrefix: "flt",
  limit: 500,
  schema: filterInputSchema,
  scope: "filters",
  manifestKind: "WebhookFilter",
  uniqueNames: true,
  references: { sourceId: "sources" },
  internalFields: ["madeFrom"],
};

export function isMuted({ muted }: Filter, time: number): boolean {
  return typeof muted === "string" ? time < Date.parse(muted) : muted === true;
}

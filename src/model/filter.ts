import { z } from "zod";
import { conditionsSchema, logicSchema } from "./condition.js";
import { durationSchema } from "./duration.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";
import { styleSchema } from "./style.js";

export const filterSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  event: z
    .string()
    .trim()
    .min(1)
    .max(200)
    .optional()
    .describe("An event type, or a pattern such as player.*; any type when absent"),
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
  digest: z.boolean().optional().describe("false keeps full messages however far behind a lane is"),
});

export interface Filter extends Stored, z.output<typeof filterSchema> {}

export function isMuted({ muted }: Filter, time: number): boolean {
  return typeof muted === "string" ? time < Date.parse(muted) : muted === true;
}

import { z } from "zod";
import { conditionsSchema, logicSchema } from "./condition.js";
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
  digest: z.boolean().optional().describe("false keeps full messages however far behind a lane is"),
});

export interface Filter extends Stored, z.output<typeof filterSchema> {}

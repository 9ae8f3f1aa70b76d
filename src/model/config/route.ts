import { z } from "zod";
import { conditionsSchema, logicSchema } from "./condition.js";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, isActiveSchema, nameSchema, type Stored } from "./resource.js";

export const routeSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  sourceId: z.string().optional().describe("Every source when absent"),
  filterId: z.string().optional(),
  filterConditions: conditionsSchema.optional(),
  filterLogic: logicSchema.optional(),
  schemaId: z.string().optional().describe("An event that does not fit it is not delivered"),
  transformId: z.string().optional(),
  destinationIds: z.array(z.string()).min(1, "A route needs a destination.").max(25),
  isActive: isActiveSchema.describe("false makes no deliveries"),
});

export interface Route extends Stored, z.output<typeof routeSchema> {}

export const routeKind: KindDefinition = {
  noun: "route",
  idPrefix: "rt",
  limit: 2000,
  schema: routeSchema,
  scope: "routes",
  manifestKind: "WebhookRoute",
  references: {
    sourceId: "sources",
    filterId: "filters",
    transformId: "transforms",
    schemaId: "schemas",
    destinationIds: "destinations",
  },
  stateFields: ["isActive"],
};

import { z } from "zod";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const payloadSchemaSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  jsonSchema: z
    .union(
      [z.string(), z.record(z.string(), z.unknown())],
      "Give a JSON Schema, as an object or as JSON text.",
    )
    .describe("Draft 7 or 2020-12"),
});

/** A JSON Schema that a route's events must satisfy. */
export interface PayloadSchema extends Stored, z.output<typeof payloadSchemaSchema> {}

export const payloadSchemaKind: KindDefinition = {
  noun: "schema",
  idPrefix: "sch",
  limit: 100,
  schema: payloadSchemaSchema,
  scope: "filters",
  manifestKind: "WebhookSchema",
};

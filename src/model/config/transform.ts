import { z } from "zod";
import type { KindDefinition } from "./kind-definition.js";
import { descriptionSchema, nameSchema, type Stored } from "./resource.js";

export const transformSchema = z.strictObject({
  name: nameSchema,
  description: descriptionSchema.optional(),
  code: z
    .string()
    .min(1)
    .max(64_000)
    .describe("JavaScript that defines function transform(payload)"),
});

export interface Transform extends Stored, z.output<typeof transformSchema> {}

export const transformKind: KindDefinition = {
  noun: "transform",
  idPrefix: "trf",
  limit: 100,
  schema: transformSchema,
  scope: "transforms",
  manifestKind: "WebhookTransform",
};

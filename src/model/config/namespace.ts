import { z } from "zod";
import { CONFIG_KINDS } from "./workspace.js";

// What the Kubernetes operator and a relay say to each other.

export const MAX_DECLARED = 200;

export const namespaceSchema = z
  .string()
  .regex(/^\w[\w-]{0,127}$/, "A namespace is up to 128 letters, digits, _ and -.");

const namedSchema = z.strictObject({
  kind: z.enum([...CONFIG_KINDS, "keys"]),
  name: z.string().regex(/^\w[\w.-]{0,299}$/, "Use letters, digits, _, . and - only."),
});
export type Named = z.output<typeof namedSchema>;

const wishSchema = namedSchema.extend({
  spec: z
    .record(z.string(), z.unknown())
    .describe("A manifest's, with {value: ...} in place of each reference to a secret"),
  holds: z.string().max(200).optional().describe("The key or tunnel token that the caller has"),
});
export type Wish = z.output<typeof wishSchema>;

export const wishesSchema = z.strictObject({
  onlyIn: z.string().optional().describe("Refuses it all if the key leads to another workspace"),
  declare: z.array(wishSchema).max(MAX_DECLARED).default([]),
  withdraw: z.array(namedSchema).max(MAX_DECLARED).default([]),
});

const resultSchema = z.object({
  error: z.object({ code: z.string(), message: z.string() }).optional(),
  id: z.string().optional(),
  notes: z.array(z.string()).optional(),
  ingestUrl: z.string().optional(),
  awaitsSecret: z.boolean().optional(),
  connected: z.boolean().optional(),
  token: z.string().optional().describe("A new one, when the caller held none that is good"),
  expiresAt: z.iso.datetime().optional(),
  renewAt: z.iso.datetime().optional(),
  removedIds: z.array(z.string()).optional().describe("With those of what could not do without it"),
});
export type WishResult = z.output<typeof resultSchema>;

export const resultsSchema = z.object({
  workspace: z.string(),
  declared: z.array(resultSchema),
  withdrawn: z.array(resultSchema),
});
export type WishResults = z.output<typeof resultsSchema>;

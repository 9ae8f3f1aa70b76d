import { z } from "zod";
import { CONFIG_KINDS } from "./workspace.js";

// The request and response with which the Kubernetes operator declares and withdraws the resources
// of one namespace.

export const MAX_DECLARED = 200;

export const namespaceSchema = z
  .string()
  .regex(/^\w[\w-]{0,127}$/, "A namespace is up to 128 letters, digits, _ and -.");

const namespacedNameSchema = z.strictObject({
  kind: z.enum([...CONFIG_KINDS, "keys"]),
  name: z.string().regex(/^\w[\w.-]{0,299}$/, "Use letters, digits, _, . and - only."),
});
export type NamespacedName = z.output<typeof namespacedNameSchema>;

const declarationSchema = namespacedNameSchema.extend({
  spec: z
    .record(z.string(), z.unknown())
    .describe("A manifest's spec, with {value: ...} in place of each reference to a secret"),
  holds: z.string().max(200).optional().describe("The key or tunnel token that the caller has"),
});
export type ResourceDeclaration = z.output<typeof declarationSchema>;

export const namespaceRequestSchema = z.strictObject({
  onlyIn: z
    .string()
    .optional()
    .describe("Rejects the whole request unless the key belongs to this workspace"),
  declare: z.array(declarationSchema).max(MAX_DECLARED).default([]),
  withdraw: z.array(namespacedNameSchema).max(MAX_DECLARED).default([]),
});

const resultSchema = z.object({
  error: z.object({ code: z.string(), message: z.string() }).optional(),
  id: z.string().optional(),
  notes: z.array(z.string()).optional(),
  ingestUrl: z.string().optional(),
  awaitsSecret: z.boolean().optional(),
  connected: z.boolean().optional(),
  token: z
    .string()
    .optional()
    .describe("A new key or tunnel token, if the caller has no valid one"),
  isConfined: z.boolean().optional().describe("Whether a key reaches only its namespace"),
  expiresAt: z.iso.datetime().optional(),
  renewAt: z.iso.datetime().optional(),
  removedIds: z
    .array(z.string())
    .optional()
    .describe("The ids of the resource and of the dependents removed with it"),
});
export type DeclarationResult = z.output<typeof resultSchema>;

export const namespaceResponseSchema = z.object({
  workspace: z.string(),
  declared: z.array(resultSchema),
  withdrawn: z.array(resultSchema),
});
export type NamespaceResponse = z.output<typeof namespaceResponseSchema>;

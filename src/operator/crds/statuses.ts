import { z } from "zod";
import { ID_FIELDS, type ResourceRole } from "./kinds.js";

const conditionSchema = z.object({
  type: z.string(),
  status: z.string(),
  reason: z.string(),
  message: z.string(),
  lastTransitionTime: z.string(),
  observedGeneration: z.int().optional(),
});
export type StatusCondition = z.output<typeof conditionSchema>;

const common = z.object({
  conditions: z.array(conditionSchema),
  observedGeneration: z.int(),
  lastSyncTime: z.string().describe("When syncing last changed its conditions"),
  ignoredFields: z.array(z.string()).describe("What the spec asks for and Relay cannot do"),
});
const inRelay = { id: z.string(), workspace: z.string() };
const ofSource = { ingestUrl: z.string(), awaitingSigningSecret: z.boolean() };
const ofKey = { expiresAt: z.string() };
const ofConnection = { connectionStatus: z.string() };
const ofSidecar = { sidecarInjected: z.boolean(), injectedInto: z.string() };

const OWN_FIELDS: Partial<Record<ResourceRole, z.ZodRawShape>> = {
  sources: ofSource,
  keys: ofKey,
  destinations: ofConnection,
  tunnels: { ...ofConnection, ...ofSidecar },
};

/** That of any kind. */
export const statusSchema = common
  .extend({ ...inRelay, ...ofSource, ...ofKey, ...ofConnection, ...ofSidecar })
  .partial();
export type Status = z.output<typeof statusSchema>;

export function statusSchemaOf(role: ResourceRole): z.ZodObject {
  if (role === "configs") return common.partial();
  const idField = ID_FIELDS[role];
  const alias: z.ZodRawShape = idField ? { [idField]: z.string().describe("The same as id") } : {};
  return common.extend({ ...inRelay, ...alias, ...OWN_FIELDS[role] }).partial();
}

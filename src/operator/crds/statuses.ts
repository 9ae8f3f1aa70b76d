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

const commonFields = z.object({
  conditions: z.array(conditionSchema),
  observedGeneration: z.int(),
  lastSyncTime: z.string().describe("When syncing last changed its conditions"),
  ignoredFields: z.array(z.string()).describe("What the spec asks for and Relay cannot do"),
});
const relayFields = { id: z.string(), workspace: z.string() };
const sourceFields = { ingestUrl: z.string(), awaitingSigningSecret: z.boolean() };
const keyFields = {
  expiresAt: z.string(),
  confined: z.boolean().describe("Whether it reaches only this namespace"),
};
const connectionFields = { connectionStatus: z.string() };
const sidecarFields = { sidecarInjected: z.boolean(), injectedInto: z.string() };

const FIELDS_BY_ROLE: Partial<Record<ResourceRole, z.ZodRawShape>> = {
  sources: sourceFields,
  keys: keyFields,
  destinations: connectionFields,
  tunnels: { ...connectionFields, ...sidecarFields },
};

/** Parses the status of any kind: it has the fields of all kinds, each optional. */
export const statusSchema = commonFields
  .extend({ ...relayFields, ...sourceFields, ...keyFields, ...connectionFields, ...sidecarFields })
  .partial();
export type CustomResourceStatus = z.output<typeof statusSchema>;

export function statusSchemaOf(role: ResourceRole): z.ZodObject {
  if (role === "configs") return commonFields.partial();
  const idField = ID_FIELDS[role];
  const alias: z.ZodRawShape = idField ? { [idField]: z.string().describe("The same as id") } : {};
  return commonFields.extend({ ...relayFields, ...alias, ...FIELDS_BY_ROLE[role] }).partial();
}

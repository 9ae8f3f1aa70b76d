import { z } from "zod";
import { REFERENCES, REFERRING_FIELDS, SECRET_FIELDS } from "../../files/manifests/kinds.js";
import { keyRequestSchema } from "../../model/api-key.js";
import { boardSchema } from "../../model/board.js";
import { destinationSchema, tunnelSchema } from "../../model/destination.js";
import { durationSchema } from "../../model/duration.js";
import { filterInputSchema } from "../../model/filter.js";
import { listSchema } from "../../model/list.js";
import { payloadSchemaSchema } from "../../model/payload-schema.js";
import { routeSchema } from "../../model/route.js";
import { scheduleSchema } from "../../model/schedule.js";
import { sourceSchema } from "../../model/source.js";
import { transformSchema } from "../../model/transform.js";
import type { ConfigKind } from "../../model/workspace.js";
import type { Role } from "./kinds.js";

const objectName = z
  .string()
  .regex(
    /^[a-z\d][a-z\d.-]{0,252}$/,
    "Give a name within this namespace, of lower-case letters, digits, . and -.",
  );

/** Null is kept, and then refused: a blank filterRef must not open a route to everything. */
const reference = z
  .union([z.string(), z.object({ name: z.string() })])
  .nullish()
  .describe("A metadata.name in this namespace, as text or as {name}");

export const keyRefSchema = z.strictObject(
  {
    name: objectName,
    key: z
      .string()
      .regex(/^[\w.-]+$/, "Use letters, digits, _, . and - only.")
      .optional(),
  },
  "Write it as {name: ..., key: ...}.",
);
export type KeyRef = z.output<typeof keyRefSchema>;

const inSecret = keyRefSchema.optional().describe("A Secret in this namespace");
const inConfigMap = keyRefSchema.optional().describe("A ConfigMap in this namespace");
const apiKeyRef = keyRefSchema.optional().describe("A Secret or RelayAPIKey with the key to use");
const headers = z
  .record(z.string(), z.union([z.string(), keyRefSchema]))
  .optional()
  .describe("A value is text, or {name, key} of a Secret");
const authTokenSecretRef = keyRefSchema
  .optional()
  .describe("Where a tunnel's token goes; <name>-tunnel-auth and authToken when absent");

const quantities = z.record(z.string(), z.union([z.string(), z.number()])).optional();

/** How a tunnel's events get to their service. The relay knows nothing of this. */
export const agentSchema = z.object({
  targetPort: z
    .union([z.int().min(1).max(65_535), z.string().regex(/^[a-z\d-]{1,63}$/)], {
      error: "Give a port from 1 to 65535, or the name of one of the Service's.",
    })
    .describe("A number, or the name of a port of targetService"),
  targetService: z
    .string()
    .regex(/^[a-z][a-z\d-]{0,62}$/, "Give the name of a Service in this namespace.")
    .optional()
    .describe("The agent's own pod when absent"),
  sidecarInjection: z
    .object({
      deploymentRef: objectName,
      agentImage: z.string().optional(),
      resources: z.object({ requests: quantities, limits: quantities }).optional(),
    })
    .optional()
    .describe("Adds the agent to a Deployment"),
  viaOperator: z.boolean().optional().describe("The operator is the agent, for targetService"),
});

export const selectorSchema = z.object({
  matchLabels: z.record(z.string(), z.string()).optional(),
  matchExpressions: z
    .array(
      z.object({
        key: z.string(),
        operator: z.enum(["In", "NotIn", "Exists", "DoesNotExist"]),
        values: z.array(z.string()).optional(),
      }),
    )
    .optional(),
});

export const configSchema = z.object({
  defaultBootstrapAPIKeySecretRef: keyRefSchema
    .optional()
    .describe("A Secret in the operator's namespace, in place of RELAY_API_KEY"),
  defaultAgentImage: z.string().optional(),
  defaultReconcileInterval: durationSchema.optional(),
  namespaceSelector: selectorSchema.optional().describe("The namespaces to serve; all when absent"),
  apiBaseUrl: z.string().optional().describe("Only the operator's --url counts"),
});

/** The API's input as a manifest has it: names in place of ids, and secrets by reference. */
function manifestOf(kind: ConfigKind, shape: z.ZodRawShape, more: z.ZodRawShape = {}): z.ZodObject {
  const referring = REFERRING_FIELDS[kind];
  const spellings = referring.flatMap((field) => REFERENCES[field]?.spellings ?? []);
  const fields: Record<string, z.core.$ZodType> = Object.fromEntries([
    ...Object.entries(shape).filter(([field]) => !referring.includes(field)),
    ...spellings.map((each) => [
      each,
      each.endsWith("s") ? z.array(reference).nullish() : reference,
    ]),
    ...Object.keys(SECRET_FIELDS[kind] ?? {}).map((field) => [field, inSecret]),
  ]);
  return z.object({ ...fields, name: sourceSchema.shape.name.optional(), apiKeyRef, ...more });
}

const anyDestination: z.ZodRawShape = Object.assign(
  {},
  ...destinationSchema.options.map((option: z.ZodObject) => option.partial().shape),
);

export const SPECS: Readonly<Record<Role, z.ZodObject>> = {
  sources: manifestOf("sources", sourceSchema.shape, {
    silenceAlarm: z.object({ after: durationSchema, destinationRef: reference }).optional(),
    verifySignature: z.boolean().optional().describe("true when absent"),
    rejectInvalidSignatures: z.boolean().optional().describe("The same as verifySignature"),
    ipFilterMode: z.enum(["none", "allowlist", "denylist", "both"]).optional(),
  }),
  destinations: manifestOf("destinations", anyDestination, {
    type: z.string().optional().describe("http, tunnel, channel, discord-webhook or preview"),
    timeoutMs: z.int().optional(),
    headers,
    authTokenSecretRef,
  }),
  tunnels: manifestOf("destinations", tunnelSchema.omit({ type: true }).shape, {
    ...agentSchema.shape,
    headers,
    authTokenSecretRef,
  }).omit({ urlSecretRef: true }),
  lists: manifestOf("lists", listSchema.shape),
  filters: manifestOf("filters", filterInputSchema.shape, {
    event: z.union([z.string(), z.array(z.string())]).optional(),
  }),
  transforms: manifestOf("transforms", transformSchema.partial().shape, { codeFrom: inConfigMap }),
  schemas: manifestOf("schemas", payloadSchemaSchema.partial().shape, {
    jsonSchemaFrom: inConfigMap,
  }),
  routes: manifestOf("routes", routeSchema.shape, {
    isActive: z.boolean().optional().describe("false keeps it out of the relay"),
  }),
  boards: manifestOf("boards", boardSchema.shape),
  schedules: manifestOf("schedules", scheduleSchema.shape, {
    timeoutMs: z.int().optional(),
    headers,
    payloadFrom: inConfigMap,
  }),
  keys: z.object({
    ...keyRequestSchema.partial().shape,
    scopes: z.array(z.string()).optional().describe("All but those for keys when absent"),
    secretRef: keyRefSchema.describe("The Secret to make; its key is apiKey when absent"),
    bootstrapAPIKeySecretRef: inSecret,
  }),
  configs: configSchema,
};

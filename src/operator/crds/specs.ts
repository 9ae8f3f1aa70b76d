import { z } from "zod";
import { referenceFieldsOf } from "../../config/import/manifests/kinds.js";
import { durationSchema } from "../../lib/duration.js";
import { keyRequestSchema } from "../../model/config/api-key.js";
import { tunnelSchema } from "../../model/config/destination.js";
import { payloadSchemaSchema } from "../../model/config/payload-schema.js";
import { sourceSchema } from "../../model/config/source.js";
import { transformSchema } from "../../model/config/transform.js";
import { KINDS, type Kind } from "../../model/config/workspace.js";
import type { ResourceRole } from "./kinds.js";

const objectName = z
  .string()
  .regex(
    /^[a-z\d][a-z\d.-]{0,252}$/,
    "Give a name within this namespace, of lower-case letters, digits, . and -.",
  );

/**
 * A reference to another resource. It is nullable so that the API server keeps a null, which the
 * relay then rejects. If a blank filterRef were pruned, the route would deliver every event.
 */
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

/** The WebhookTunnel fields that configure its agent. They are never sent to the relay. */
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

/** A Kubernetes label selector. */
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

/** The spec of a RelayConfig. */
export const configSchema = z.object({
  defaultBootstrapAPIKeySecretRef: keyRefSchema
    .optional()
    .describe("A Secret in the operator's namespace, in place of RELAY_API_KEY"),
  defaultAgentImage: z.string().optional(),
  defaultReconcileInterval: durationSchema.optional(),
  namespaceSelector: selectorSchema.optional().describe("The namespaces to serve; all when absent"),
  apiBaseUrl: z.string().optional().describe("Only the operator's --url counts"),
});

/**
 * A kind's spec schema: the API's input, with names in place of ids and Secret references in place
 * of secrets. `more` adds or overrides fields.
 */
function manifestOf(kind: Kind, more: z.ZodRawShape = {}, shape = shapeOf(kind)): z.ZodObject {
  const { references = {}, secrets = {} } = KINDS[kind];
  const spellings = referenceFieldsOf(kind).flatMap(({ spellings }) => spellings);
  const fields: Record<string, z.core.$ZodType> = Object.fromEntries([
    ...Object.entries(shape).filter(([field]) => !(field in references)),
    ...spellings.map((each) => [
      each,
      each.endsWith("s") ? z.array(reference).nullish() : reference,
    ]),
    ...Object.values(secrets).map((spelling) => [spelling, inSecret]),
  ]);
  return z.object({ ...fields, name: sourceSchema.shape.name.optional(), apiKeyRef, ...more });
}

/**
 * The fields of a kind's API input. Secrets are optional, as a Secret reference can replace them.
 */
function shapeOf(kind: Kind): z.ZodRawShape {
  const { schema, secrets = {} } = KINDS[kind];
  // A CRD has one shape, so a kind with several types gets the fields of all, each optional.
  if ("options" in schema)
    return Object.assign({}, ...schema.options.map((option) => option.partial().shape));
  const optional = Object.entries(schema.partial().shape).filter(([field]) => field in secrets);
  return { ...schema.shape, ...Object.fromEntries(optional) };
}

/** The specs that differ from `manifestOf(kind)`, mostly to accept Hookbase's resources. */
const SPECS: Partial<Record<Kind, z.ZodObject>> = {
  sources: manifestOf("sources", {
    silenceAlarm: z.object({ after: durationSchema, destinationRef: reference }).optional(),
    verifySignature: z.boolean().optional().describe("true when absent"),
    rejectInvalidSignatures: z.boolean().optional().describe("The same as verifySignature"),
    ipFilterMode: z.enum(["none", "allowlist", "denylist", "both"]).optional(),
  }),
  destinations: manifestOf("destinations", {
    type: z.string().optional().describe("http, tunnel, channel, discord-webhook or preview"),
    timeoutMs: z.int().optional(),
    headers,
    authTokenSecretRef,
  }),
  filters: manifestOf("filters", {
    event: z.union([z.string(), z.array(z.string())]).optional(),
  }),
  transforms: manifestOf("transforms", { codeFrom: inConfigMap }, transformSchema.partial().shape),
  schemas: manifestOf(
    "schemas",
    { jsonSchemaFrom: inConfigMap },
    payloadSchemaSchema.partial().shape,
  ),
  routes: manifestOf("routes", {
    isActive: z.boolean().optional().describe("false keeps it out of the relay"),
  }),
  schedules: manifestOf("schedules", {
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
};

const TUNNEL_SPEC = manifestOf(
  "destinations",
  { ...agentSchema.shape, headers, authTokenSecretRef },
  tunnelSchema.omit({ type: true }).shape,
).omit({ urlSecretRef: true });

export function specSchemaOf(role: ResourceRole): z.ZodObject {
  if (role === "configs") return configSchema;
  if (role === "tunnels") return TUNNEL_SPEC;
  return SPECS[role] ?? manifestOf(role);
}

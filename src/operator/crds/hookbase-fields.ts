import { isDeepStrictEqual } from "node:util";
import { z } from "zod";
import type { ObjectFields } from "../kube/objects.js";
import type { ResourceRole } from "./kinds.js";

/** A field of Hookbase's for which Relay has no setting. */
interface HookbaseField {
  schema: z.ZodType;
  /** What Relay does instead. */
  instead: string;
  /** The values that describe what Relay does anyway, and so cause no warning. */
  supportedValues: readonly unknown[];
  /** Ignoring the field would deliver something other than intended, so the resource fails. */
  isFatal?: boolean;
}

const field = (
  schema: z.ZodType,
  instead: string,
  ...supportedValues: unknown[]
): HookbaseField => ({
  schema,
  instead,
  supportedValues,
});
const fatalField = (instead: string, supportedValues: string): HookbaseField => ({
  ...field(z.string(), instead, supportedValues),
  isFatal: true,
});

const anyObject = z.looseObject({});
const slug = field(z.string(), "Only a source has a slug.");
const notifications = field(anyObject, "Relay reports trouble in Discord: see /relay notify.", {});
const useStaticIp = field(z.boolean(), "Requests come from the relay's own address.", false);
const NO_BATCHES = "Each event is one request.";
const NO_CIRCUIT = "Events wait and are retried while a destination is down.";
const NO_WAREHOUSE = "Relay delivers by HTTP, through a tunnel or to Discord.";
const ONLY_JSON = "A transform takes and gives JSON.";

export const HOOKBASE_FIELDS: Partial<
  Record<ResourceRole, Readonly<Record<string, HookbaseField>>>
> = {
  sources: {
    verifyTokenRef: field(anyObject, "Relay has no provider that asks for such a token."),
    dedupStrategy: field(
      z.string(),
      "Repeats are told by the sender's id, or by deliveryIdPath.",
      "auto",
      "provider_id",
    ),
    dedupWindowHours: field(z.int(), "The window for repeats is not set per source."),
    transientMode: field(z.boolean(), "Payloads are stored, for the relay's RETENTION.", false),
    allowedMethods: field(
      z.array(z.string()),
      "A source takes POST and PUT.",
      [],
      ["POST", "PUT"],
      ["PUT", "POST"],
    ),
  },
  destinations: {
    slug,
    useStaticIp,
    retryCount: field(z.int(), "A delivery is retried for a day."),
    throttle: field(anyObject, "Requests go one at a time, and heed 429.", {}, { mode: "off" }),
    configSecretRef: field(anyObject, NO_WAREHOUSE),
    bridge: field(anyObject, NO_WAREHOUSE),
    fieldMapping: field(z.array(anyObject), "A route's transform can map fields.", []),
    batchSize: field(z.int(), NO_BATCHES, 1),
    batchWindowSeconds: field(z.int(), NO_BATCHES, 0),
  },
  routes: {
    notifications,
    priority: field(z.int(), "Every route that matches delivers.", 0),
    failoverDestinationRefs: field(z.array(z.unknown()), NO_CIRCUIT, []),
    holdOnCircuitOpen: field(z.boolean(), NO_CIRCUIT, true),
    circuitBreaker: field(anyObject, NO_CIRCUIT, {}),
  },
  filters: { slug },
  schemas: { slug },
  transforms: {
    slug,
    transformType: fatalField(
      "Write it in JavaScript, as function transform(payload).",
      "javascript",
    ),
    inputFormat: fatalField(ONLY_JSON, "json"),
    outputFormat: fatalField(ONLY_JSON, "json"),
  },
  tunnels: { subdomain: field(z.string(), "A tunnel has no address: route a source to it.") },
  schedules: { notifications, useStaticIp },
};

/** A spec field whose value Relay cannot honour. */
export interface UnsupportedField {
  field: string;
  /** What Relay does instead. */
  instead: string;
  isFatal?: boolean | undefined;
}

/**
 * Returns the spec without Hookbase's fields as `own`, and the Hookbase fields whose values Relay
 * cannot honour.
 */
export function splitHookbaseFields(
  role: ResourceRole,
  spec: ObjectFields,
): { own: ObjectFields; unsupportedFields: UnsupportedField[] } {
  const hookbaseFields = HOOKBASE_FIELDS[role] ?? {};
  return {
    own: Object.fromEntries(
      Object.entries(spec).filter(([key]) => !Object.hasOwn(hookbaseFields, key)),
    ),
    unsupportedFields: Object.entries(hookbaseFields).flatMap(
      ([field, { instead, supportedValues, isFatal }]) =>
        spec[field] === undefined ||
        supportedValues.some((value) => isDeepStrictEqual(value, spec[field]))
          ? []
          : { field, instead, isFatal },
    ),
  };
}

import { z } from "zod";
import { isJsonObject } from "../../lib/json.js";

export type ObjectFields = Record<string, unknown>;

/** A type of Kubernetes object, with the plural that its API path uses. */
export interface ObjectType {
  apiVersion: string;
  kind: string;
  plural: string;
}

const builtIn = (apiVersion: string, kind: string, plural: string): ObjectType => ({
  apiVersion,
  kind,
  plural,
});

export const SECRET = builtIn("v1", "Secret", "secrets");
export const CONFIG_MAP = builtIn("v1", "ConfigMap", "configmaps");
export const SERVICE = builtIn("v1", "Service", "services");
export const NAMESPACE = builtIn("v1", "Namespace", "namespaces");
export const EVENT = builtIn("v1", "Event", "events");
export const DEPLOYMENT = builtIn("apps/v1", "Deployment", "deployments");
export const INGRESS = builtIn("networking.k8s.io/v1", "Ingress", "ingresses");
export const LEASE = builtIn("coordination.k8s.io/v1", "Lease", "leases");

/** This annotation is dropped: it holds a full copy of the object, including a Secret's data. */
const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

const stringMap = z.record(z.string(), z.string()).catch({});
const fields = z.custom<ObjectFields>(isJsonObject).catch({});

const ownerSchema = z.object({
  apiVersion: z.string(),
  kind: z.string(),
  name: z.string(),
  uid: z.string(),
  controller: z.boolean().optional(),
});
export type OwnerReference = z.output<typeof ownerSchema>;

const metadataSchema = z.object({
  name: z.string(),
  namespace: z.string().default(""),
  uid: z.string(),
  resourceVersion: z.string(),
  generation: z.number().optional(),
  creationTimestamp: z.string().catch(""),
  deletionTimestamp: z.string().optional(),
  labels: stringMap,
  annotations: stringMap.transform(({ [LAST_APPLIED]: _, ...others }) => others),
  finalizers: z.array(z.string()).catch([]),
  ownerReferences: z.array(ownerSchema).catch([]),
});

/**
 * The parts of an object that the operator reads, with the metadata flattened. Other fields can be
 * dropped, because the operator only patches objects and never sends one back whole.
 */
export const objectSchema = z
  .object({ metadata: metadataSchema, spec: fields, status: fields, data: stringMap })
  .transform(({ metadata, ...content }) => ({ ...metadata, ...content }));

export type KubeObject = z.output<typeof objectSchema> & { type: ObjectType };
export type ObjectAddress = Pick<KubeObject, "type" | "namespace" | "name">;

export function pathOf({ apiVersion, plural }: ObjectType, namespace = "", name = ""): string {
  const root = apiVersion.includes("/") ? "/apis" : "/api";
  const inside = namespace && `/namespaces/${encodeURIComponent(namespace)}`;
  return `${root}/${apiVersion}${inside}/${plural}${name && `/${encodeURIComponent(name)}`}`;
}

export function groupOf({ apiVersion }: ObjectType): string {
  return apiVersion.split("/")[0] ?? "";
}

export function ownerReferenceTo({
  type: { apiVersion, kind },
  name,
  uid,
}: KubeObject): OwnerReference {
  return { apiVersion, kind, name, uid, controller: true };
}

export function oldestFirst(one: KubeObject, other: KubeObject): number {
  return (
    one.creationTimestamp.localeCompare(other.creationTimestamp) ||
    one.name.localeCompare(other.name)
  );
}

/** The JSON merge patch that turns `present` into exactly `wanted`: other keys are set to null. */
export function replacementPatch(present: unknown, wanted: ObjectFields): ObjectFields {
  const old: ObjectFields = isJsonObject(present) ? present : {};
  return Object.fromEntries(
    Object.keys({ ...old, ...wanted }).map((key) => {
      const value = wanted[key];
      return [key, isJsonObject(value) ? replacementPatch(old[key], value) : (value ?? null)];
    }),
  );
}

/** A copy without undefined fields, so that it compares equal to what the API server returns. */
export function withoutUndefined(value: ObjectFields): ObjectFields {
  return JSON.parse(JSON.stringify(value));
}

/** The current time in whole seconds, which is the precision that the API server stores. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+/, "");
}

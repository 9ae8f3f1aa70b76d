import { z } from "zod";
import { isJsonObject } from "../../lib/json.js";

export type ObjectFields = Record<string, unknown>;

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

/** A whole second copy of the object, a Secret's data included. */
const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

const texts = z.record(z.string(), z.string()).catch({});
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
  labels: texts,
  annotations: texts.transform(({ [LAST_APPLIED]: _, ...others }) => others),
  finalizers: z.array(z.string()).catch([]),
  ownerReferences: z.array(ownerSchema).catch([]),
});

/** As much of an object as the operator reads. It never sends one back whole. */
export const objectSchema = z
  .object({ metadata: metadataSchema, spec: fields, status: fields, data: texts })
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

export function asOwner({ type: { apiVersion, kind }, name, uid }: KubeObject): OwnerReference {
  return { apiVersion, kind, name, uid, controller: true };
}

export function oldestFirst(one: KubeObject, other: KubeObject): number {
  return (
    one.creationTimestamp.localeCompare(other.creationTimestamp) ||
    one.name.localeCompare(other.name)
  );
}

/** The merge patch that leaves exactly `wanted`. */
export function replacing(present: unknown, wanted: ObjectFields): ObjectFields {
  const old: ObjectFields = isJsonObject(present) ? present : {};
  return Object.fromEntries(
    Object.keys({ ...old, ...wanted }).map((key) => {
      const value = wanted[key];
      return [key, isJsonObject(value) ? replacing(old[key], value) : (value ?? null)];
    }),
  );
}

/** Without its fields that are undefined, as the API server would give it back. */
export function asStored(value: ObjectFields): ObjectFields {
  return JSON.parse(JSON.stringify(value));
}

/** Now, in whole seconds, as the API server keeps a time. */
export function timestamp(): string {
  return new Date().toISOString().replace(/\.\d+/, "");
}

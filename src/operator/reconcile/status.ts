import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { Unmet } from "../crds/foreign-fields.js";
import { ID_FIELDS } from "../crds/kinds.js";
import { type Status, type StatusCondition, statusSchema } from "../crds/statuses.js";
import { asStored, type KubeObject, replacing, timestamp } from "../kube/objects.js";
import type { Cluster, Resource } from "./cluster.js";
import { postWarning } from "./events.js";
import type { Obstacle } from "./obstacle.js";

const LONGEST_MESSAGE = 1000;

/** What became of one resource. */
export interface ReconcileOutcome {
  /** Why it is not ready. */
  obstacle?: Obstacle | undefined;
  /** Whether the relay has what the spec says. */
  isSynced: boolean;
  /** Those that are not given stay as they are. */
  fields?: Status;
  /** For a resource that is ready in some special way. */
  reason?: string | undefined;
  notes?: readonly string[];
  unmet?: readonly Unmet[];
}

export function statusOf({ status }: KubeObject): Status {
  return statusSchema.safeParse(status).data ?? {};
}

export function readinessOf(object: KubeObject): StatusCondition | undefined {
  return statusOf(object).conditions?.find(({ type }) => type === "Ready");
}

export function isReady(object: KubeObject): boolean {
  return readinessOf(object)?.status === "True";
}

/** Writes the status if it differs, and tells of a new fault in an event. */
export async function report(
  { cluster, log, scrub }: { cluster: Cluster; log: Logger; scrub(text: string): string },
  resource: Resource,
  outcome: ReconcileOutcome,
): Promise<void> {
  const now = timestamp();
  const next = nextStatus(resource, outcome, now, scrub);
  const idField = ID_FIELDS[resource.role];
  const status = asStored({ ...next, ...(idField && { [idField]: next.id }) });
  if (isDeepStrictEqual(status, resource.status)) return;
  // Under older CRDs, which prune some fields, a new time with every write would never end.
  const hasNews = !isDeepStrictEqual(status.conditions, resource.status.conditions);
  if (outcome.isSynced && hasNews) status.lastSyncTime = now;
  const patch = { status: replacing(resource.status, status) };
  cluster.wrote(await cluster.client.patch(resource, patch, { suffix: "/status" }));

  const [{ reason, message } = { reason: "", message: "" }] = next.conditions ?? [];
  if (message === readinessOf(resource)?.message) return;
  const about = { kind: resource.type.kind, namespace: resource.namespace, name: resource.name };
  const isFault = outcome.obstacle ? reason !== "WaitingForReference" : !!outcome.unmet?.length;
  log[isFault ? "warn" : "info"]({ ...about, reason }, message);
  if (isFault) await postWarning(cluster.client, resource, reason, message);
}

function nextStatus(
  resource: Resource,
  { obstacle, isSynced, fields, reason, notes = [], unmet = [] }: ReconcileOutcome,
  now: string,
  scrub: (text: string) => string,
): Status {
  const old = statusOf(resource);
  const ignored = unmet.map(({ field, instead }) => `spec.${field} is ignored: ${instead}`);
  const fine = {
    reason: reason ?? (unmet.length > 0 ? "FieldsIgnored" : "Synced"),
    message: [...notes, ...ignored].join(" ") || "It is in force.",
  };
  const condition = (type: string, holds: boolean): StatusCondition => {
    const status = holds ? "True" : "False";
    const earlier = old.conditions?.find((each) => each.type === type && each.status === status);
    const fault = obstacle && !holds && { ...obstacle, message: scrub(obstacle.message) };
    return {
      type,
      status,
      reason: (fault || fine).reason,
      message: (fault || fine).message.slice(0, LONGEST_MESSAGE),
      lastTransitionTime: earlier?.lastTransitionTime ?? now,
      observedGeneration: resource.generation,
    };
  };
  const isKeyAtFault = obstacle?.reason === "APIKeyRefused" || obstacle?.reason === "NoAPIKey";
  const saysKey = resource.role !== "configs" && (isKeyAtFault || isSynced);
  return {
    ...old,
    ...fields,
    observedGeneration: resource.generation,
    ignoredFields: unmet.length > 0 ? unmet.map(({ field }) => field) : undefined,
    conditions: [
      condition("Ready", !obstacle),
      condition("Synced", isSynced),
      ...(saysKey
        ? [{ ...condition("APIKeyValid", !isKeyAtFault), ...(!isKeyAtFault && KEY_TAKEN) }]
        : []),
    ],
  };
}

const KEY_TAKEN = { reason: "Accepted", message: "The relay takes its key." };

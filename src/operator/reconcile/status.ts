import { isDeepStrictEqual } from "node:util";
import type { Logger } from "pino";
import type { UnsupportedField } from "../crds/hookbase-fields.js";
import { ID_FIELDS } from "../crds/kinds.js";
import { type CustomResourceStatus, type StatusCondition, statusSchema } from "../crds/statuses.js";
import { type KubeObject, replacementPatch, timestamp, withoutUndefined } from "../kube/objects.js";
import type { ClusterCache, CustomResource } from "./cluster-cache.js";
import { postWarningEvent } from "./events.js";
import type { ReconcileError } from "./reconcile-error.js";

const MAX_MESSAGE_LENGTH = 1000;

/** The result of reconciling one resource, from which its status is built. */
export interface ReconcileOutcome {
  /** Why the resource is not Ready. */
  problem?: ReconcileError | undefined;
  /** Whether the relay has what the spec says. */
  isSynced: boolean;
  /** Status fields to set. Omitted fields keep their values, and undefined ones are removed. */
  fields?: CustomResourceStatus;
  /** The reason of the True conditions, in place of "Synced" or "FieldsIgnored". */
  reason?: string | undefined;
  /** Sentences for the message of the True conditions. */
  notes?: readonly string[];
  unsupportedFields?: readonly UnsupportedField[];
}

export function statusOf({ status }: Pick<KubeObject, "status">): CustomResourceStatus {
  return statusSchema.safeParse(status).data ?? {};
}

/** The slug in the URL that the relay gave a source. */
export function slugOf({ status: { ingestUrl } }: Pick<KubeObject, "status">): string | undefined {
  return typeof ingestUrl === "string" ? ingestUrl.split("/").at(-1) : undefined;
}

export function readyConditionOf(object: Pick<KubeObject, "status">): StatusCondition | undefined {
  return statusOf(object).conditions?.find(({ type }) => type === "Ready");
}

export function isReady(object: KubeObject): boolean {
  return readyConditionOf(object)?.status === "True";
}

/** Patches the status if it changed. A new failure or ignored field also gets a Warning Event. */
export async function updateStatus(
  { cluster, log, scrub }: { cluster: ClusterCache; log: Logger; scrub(text: string): string },
  resource: CustomResource,
  outcome: ReconcileOutcome,
): Promise<void> {
  const now = timestamp();
  const next = nextStatus(resource, outcome, now, scrub);
  const idField = ID_FIELDS[resource.role];
  const status = withoutUndefined({ ...next, ...(idField && { [idField]: next.id }) });
  if (isDeepStrictEqual(status, resource.status)) return;
  // lastSyncTime moves only when the conditions change. Older CRDs prune some fields, so the status
  // always differs, and a new time in every write would trigger reconciles without end.
  const conditionsChanged = !isDeepStrictEqual(status.conditions, resource.status.conditions);
  if (outcome.isSynced && conditionsChanged) status.lastSyncTime = now;
  const patch = { status: replacementPatch(resource.status, status) };
  cluster.recordWrite(await cluster.client.patch(resource, patch, { suffix: "/status" }));

  const [{ reason, message } = { reason: "", message: "" }] = next.conditions ?? [];
  if (message === readyConditionOf(resource)?.message) return;
  const logFields = {
    kind: resource.type.kind,
    namespace: resource.namespace,
    name: resource.name,
  };
  const isWarning = outcome.problem
    ? reason !== "WaitingForReference"
    : !!outcome.unsupportedFields?.length;
  log[isWarning ? "warn" : "info"]({ ...logFields, reason }, message);
  if (isWarning) await postWarningEvent(cluster.client, resource, reason, message);
}

function nextStatus(
  resource: CustomResource,
  { problem, isSynced, fields, reason, notes = [], unsupportedFields = [] }: ReconcileOutcome,
  now: string,
  scrub: (text: string) => string,
): CustomResourceStatus {
  const old = statusOf(resource);
  const ignored = unsupportedFields.map(
    ({ field, instead }) => `spec.${field} is ignored: ${instead}`,
  );
  const success = {
    reason: reason ?? (unsupportedFields.length > 0 ? "FieldsIgnored" : "Synced"),
    message: [...notes, ...ignored].join(" ") || "The spec is applied.",
  };
  const condition = (type: string, isTrue: boolean): StatusCondition => {
    const status = isTrue ? "True" : "False";
    const earlier = old.conditions?.find((each) => each.type === type && each.status === status);
    const fault = problem && !isTrue && { ...problem, message: scrub(problem.message) };
    return {
      type,
      status,
      reason: (fault || success).reason,
      message: (fault || success).message.slice(0, MAX_MESSAGE_LENGTH),
      lastTransitionTime: earlier?.lastTransitionTime ?? now,
      observedGeneration: resource.generation,
    };
  };
  const isKeyAtFault = problem?.reason === "APIKeyRefused" || problem?.reason === "NoAPIKey";
  const hasKeyCondition = resource.role !== "configs" && (isKeyAtFault || isSynced);
  return {
    ...old,
    ...fields,
    observedGeneration: resource.generation,
    ignoredFields:
      unsupportedFields.length > 0 ? unsupportedFields.map(({ field }) => field) : undefined,
    conditions: [
      condition("Ready", !problem),
      condition("Synced", isSynced),
      ...(hasKeyCondition
        ? [{ ...condition("APIKeyValid", !isKeyAtFault), ...(!isKeyAtFault && KEY_ACCEPTED) }]
        : []),
    ],
  };
}

const KEY_ACCEPTED = { reason: "Accepted", message: "The relay accepts the API key." };

import { ignoreNotFound } from "../kube/client.js";
import type { CustomResource } from "./cluster-cache.js";
import { bootstrapCredential, credentialFor } from "./credentials.js";
import { failedOutcome, recordOutcome } from "./declare.js";
import { hasFinalizer, type ReconcilePass } from "./pass.js";
import { ReconcileError, toReconcileError } from "./reconcile-error.js";
import { nameInRelay } from "./references.js";
import type { RelayCredential, RelayResponse } from "./relay-client.js";
import { type ReconcileOutcome, statusOf } from "./status.js";
import { removeSidecar } from "./tunnels.js";

const CLEARED_RELAY_FIELDS = { id: undefined, workspace: undefined };
const INACTIVE: ReconcileOutcome = {
  isSynced: true,
  reason: "Inactive",
  notes: ["isActive is false, so the route delivers nothing."],
  fields: CLEARED_RELAY_FIELDS,
};

type FindCredential = (
  pass: ReconcilePass,
  resource: CustomResource,
) => Promise<RelayCredential | undefined>;

/** A resource's Secret or RelayAPIKey may be deleted before the resource, hence the fallbacks. */
const CREDENTIALS_TO_TRY: readonly FindCredential[] = [
  ({ view }, resource) => credentialFor(view, resource),
  async ({ cache }, { uid }) => cache.credentials.get(uid),
  ({ view }) => bootstrapCredential(view),
];

export function isInactive({ role, spec }: CustomResource): boolean {
  return role === "routes" && spec.isActive === false;
}

/** Deletes resources from the relay, then removes their finalizers. */
export async function withdrawAll(
  pass: ReconcilePass,
  resources: readonly CustomResource[],
): Promise<void> {
  const { view, services } = pass;
  const startedAt = performance.now();
  const hasLiveDuplicate = ({ role, name, uid }: CustomResource): boolean =>
    (view.find(role, name)?.uid ?? uid) !== uid;
  // `status.id` is checked too, because `kubectl replace` drops the finalizer. If the other API
  // group has a live resource of the same kind and name, that resource takes over the relay's copy.
  const inRelay = resources.filter(
    (each) => (hasFinalizer(each) || each.status.id) && !hasLiveDuplicate(each),
  );
  const problems = new Map<CustomResource, ReconcileError>();
  // Remove sidecars first. An agent exits when its token is revoked, which would break its pod.
  await pass.forEach(
    inRelay.filter(({ role }) => role === "tunnels"),
    (tunnel) =>
      removeSidecar(view, tunnel).catch((error) => problems.set(tunnel, toReconcileError(error))),
  );
  const removedIds = await removeFromRelay(
    pass,
    inRelay.filter((each) => !problems.has(each)),
    problems,
  );

  await pass.forEach(resources, async (resource) => {
    const problem = problems.get(resource);
    if (problem) return recordOutcome(pass, resource, failedOutcome(resource, problem), startedAt);
    if (hasFinalizer(resource))
      services.metrics.recordReconcile(resource.type.kind, "deleted", startedAt);
    await pass.setFinalizer(resource, false).catch(ignoreNotFound);
    if (!resource.deletionTimestamp) await recordOutcome(pass, resource, INACTIVE, undefined);
  });
  if (removedIds.size === 0) return;

  // The relay also deleted the resources that depend on the withdrawn ones. The next pass reports
  // which reference each of them is waiting for.
  pass.cache.responses.clear();
  pass.needsRequeue = true;
  const cascaded = view.cluster
    .resources(view.namespace)
    .filter((each) => !each.deletionTimestamp && removedIds.has(String(each.status.id)));
  await pass.forEach(cascaded, (resource) => {
    const problem = new ReconcileError(
      "WaitingForReference",
      "A resource that this one refers to was deleted.",
    );
    return recordOutcome(
      pass,
      resource,
      { ...failedOutcome(resource, problem), fields: CLEARED_RELAY_FIELDS },
      undefined,
    );
  });
}

/**
 * Returns the ids of everything that the relay deleted. Each resource that could not be deleted
 * gets an entry in `problems`.
 */
async function removeFromRelay(
  pass: ReconcilePass,
  resources: readonly CustomResource[],
  problems: Map<CustomResource, ReconcileError>,
): Promise<Set<string>> {
  const removedIds = new Set<string>();
  // API keys go last, because they may be needed to delete the other resources.
  for (const isKey of [false, true]) {
    const remaining = new Set(resources.filter(({ role }) => (role === "keys") === isKey));
    for (const findCredential of CREDENTIALS_TO_TRY) {
      for (const [{ resource }, response] of await withdrawWith(
        pass,
        findCredential,
        remaining,
        problems,
      )) {
        if (response instanceof ReconcileError) {
          problems.set(resource, response);
          if (response.reason === "APIKeyRefused") continue;
        } else {
          problems.delete(resource);
          for (const id of response.removedIds ?? []) removedIds.add(id);
        }
        remaining.delete(resource);
      }
    }
    // No API key works for these resources. One without an id never reached the relay, so there is
    // nothing to delete and its finalizer can go.
    for (const resource of remaining) if (!statusOf(resource).id) problems.delete(resource);
  }
  return removedIds;
}

async function withdrawWith(
  pass: ReconcilePass,
  findCredential: FindCredential,
  resources: Iterable<CustomResource>,
  problems: Map<CustomResource, ReconcileError>,
): Promise<[{ resource: CustomResource }, RelayResponse][]> {
  const requests = [];
  for (const resource of resources) {
    const found = await findCredential(pass, resource).catch((error: unknown) => {
      if (!problems.has(resource)) problems.set(resource, toReconcileError(error));
    });
    if (!found) continue;
    const { workspace = found.workspace } = statusOf(resource);
    const credential = { ...found, workspace, onlyIn: undefined };
    requests.push({ resource, entry: nameInRelay(resource), credential });
  }
  pass.services.term.throwIfAborted();
  return pass.services.relay.send("withdraw", pass.view.namespace, requests);
}

import { unlessGone } from "../kube/client.js";
import type { Resource } from "./cluster.js";
import { bootstrapCredential, credentialFor } from "./credentials.js";
import { conclude, failure } from "./declare.js";
import { Obstacle, obstacleOf } from "./obstacle.js";
import { hasFinalizer, type Pass } from "./pass.js";
import { nameInRelay } from "./references.js";
import type { Credential, RelayResponse } from "./relay-client.js";
import { type ReconcileOutcome, statusOf } from "./status.js";
import { removeSidecar } from "./tunnels.js";

const OUT_OF_RELAY = { id: undefined, workspace: undefined };
const INACTIVE: ReconcileOutcome = {
  isSynced: true,
  reason: "Inactive",
  notes: ["isActive is false, so it delivers nothing."],
  fields: OUT_OF_RELAY,
};

type FindKey = (pass: Pass, resource: Resource) => Promise<Credential | undefined>;

/** A Secret or a RelayAPIKey may be deleted before what it was the key for. */
const KEYS_TO_TRY: readonly FindKey[] = [
  ({ here }, resource) => credentialFor(here, resource),
  async ({ memory }, { uid }) => memory.credentials.get(uid),
  ({ here }) => bootstrapCredential(here),
];

export function isInactive({ role, spec }: Resource): boolean {
  return role === "routes" && spec.isActive === false;
}

/** Takes resources out of the relay, and lets those go that are being deleted. */
export async function withdrawAll(pass: Pass, resources: readonly Resource[]): Promise<void> {
  const { here, tools } = pass;
  const startedAt = performance.now();
  const isTwin = ({ role, name, uid }: Resource): boolean =>
    (here.find(role, name)?.uid ?? uid) !== uid;
  // kubectl replace drops a finalizer. A twin of the other group keeps what is in the relay.
  const inRelay = resources.filter(
    (each) => (hasFinalizer(each) || each.status.id) && !isTwin(each),
  );
  const obstacles = new Map<Resource, Obstacle>();
  // First, so that no agent is left with a token that ends it, and its pod with it.
  await pass.forEach(
    inRelay.filter(({ role }) => role === "tunnels"),
    (tunnel) =>
      removeSidecar(here, tunnel).catch((error) => obstacles.set(tunnel, obstacleOf(error))),
  );
  const removedIds = await remove(
    pass,
    inRelay.filter((each) => !obstacles.has(each)),
    obstacles,
  );

  await pass.forEach(resources, async (resource) => {
    const obstacle = obstacles.get(resource);
    if (obstacle) return conclude(pass, resource, failure(resource, obstacle), startedAt);
    if (hasFinalizer(resource)) tools.metrics.reconciled(resource.type.kind, "deleted", startedAt);
    await pass.setFinalizer(resource, false).catch(unlessGone);
    if (!resource.deletionTimestamp) await conclude(pass, resource, INACTIVE, undefined);
  });
  if (removedIds.size === 0) return;

  // The relay took along what could not do without them. The next pass says what each waits for.
  pass.memory.answers.clear();
  pass.isUnfinished = true;
  const along = here.cluster
    .resources(here.namespace)
    .filter((each) => !each.deletionTimestamp && removedIds.has(String(each.status.id)));
  await pass.forEach(along, (resource) => {
    const obstacle = new Obstacle("WaitingForReference", "Something that it needs was deleted.");
    return conclude(
      pass,
      resource,
      { ...failure(resource, obstacle), fields: OUT_OF_RELAY },
      undefined,
    );
  });
}

/** Notes in `obstacles` why any is still there. */
async function remove(
  pass: Pass,
  resources: readonly Resource[],
  obstacles: Map<Resource, Obstacle>,
): Promise<Set<string>> {
  const removedIds = new Set<string>();
  // Keys go last, since the others may need them.
  for (const isKey of [false, true]) {
    const keyless = new Set(resources.filter(({ role }) => (role === "keys") === isKey));
    for (const keyOf of KEYS_TO_TRY) {
      for (const [{ resource }, answer] of await askWith(pass, keyOf, keyless, obstacles)) {
        if (answer instanceof Obstacle) {
          obstacles.set(resource, answer);
          if (answer.reason === "APIKeyRefused") continue;
        } else {
          obstacles.delete(resource);
          for (const id of answer.removedIds ?? []) removedIds.add(id);
        }
        keyless.delete(resource);
      }
    }
    // No key was ever taken for these, so nothing of theirs is there.
    for (const resource of keyless) if (!statusOf(resource).id) obstacles.delete(resource);
  }
  return removedIds;
}

async function askWith(
  pass: Pass,
  keyOf: FindKey,
  resources: Iterable<Resource>,
  obstacles: Map<Resource, Obstacle>,
): Promise<[{ resource: Resource }, RelayResponse][]> {
  const requests = [];
  for (const resource of resources) {
    const found = await keyOf(pass, resource).catch((error: unknown) => {
      if (!obstacles.has(resource)) obstacles.set(resource, obstacleOf(error));
    });
    if (!found) continue;
    const { workspace = found.workspace } = statusOf(resource);
    const credential = { ...found, workspace, onlyIn: undefined };
    requests.push({ resource, wish: nameInRelay(resource), credential });
  }
  pass.tools.term.throwIfAborted();
  return pass.tools.relay.ask("withdraw", pass.here.namespace, requests);
}

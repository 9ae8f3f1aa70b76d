import { referenceFieldsOf, referenceSchema } from "../../config/import/manifests/kinds.js";
import { isJsonObject } from "../../lib/json.js";
import { didYouMean } from "../../lib/suggest.js";
import type { NamespacedName } from "../../model/config/namespace.js";
import { CONFIG_KINDS, type ConfigKind } from "../../model/config/workspace.js";
import { type ResourceRole, ROLES, typeOf } from "../crds/kinds.js";
import { groupOf, type ObjectFields } from "../kube/objects.js";
import type { CustomResource } from "./cluster-cache.js";
import type { NamespaceView } from "./namespace-view.js";
import { ReconcileError } from "./reconcile-error.js";

/** The batches in which resources are sent. A resource refers only to those of earlier waves. */
export const WAVES: readonly (readonly ResourceRole[])[] = Array.from(
  { length: Math.max(...CONFIG_KINDS.map(waveOf)) + 1 },
  (_, wave) => ROLES.filter((role) => role !== "configs" && waveOf(role) === wave),
);

function waveOf(role: Exclude<ResourceRole, "configs">): number {
  // Keys go first, because any resource can name one in its apiKeyRef.
  if (role === "keys") return 0;
  if (role === "tunnels") return waveOf("destinations");
  const targets = referenceFieldsOf(role).map(({ target }) => target);
  // silenceAlarm.destinationRef is nested, so it is not among the declared references.
  if (role === "sources") targets.push("destinations");
  return 1 + Math.max(0, ...targets.map(waveOf));
}

/** To the relay a tunnel is a destination, so a prefix keeps the names of the two apart. */
export function nameInRelay({ role, name }: Pick<CustomResource, "role" | "name">): NamespacedName {
  if (role === "configs") throw new Error("A RelayConfig has no counterpart in the relay.");
  if (role === "tunnels") return { kind: "destinations", name: `tunnel.${name}` };
  const looksPrefixed = role === "destinations" && /^(tunnel|destination)\./.test(name);
  return { kind: role, name: looksPrefixed ? `destination.${name}` : name };
}

/**
 * Returns the spec with each reference replaced by its target's name in the relay. Throws if a
 * target does not exist or is not synced yet.
 */
export function resolveReferences(
  view: NamespaceView,
  resource: CustomResource,
  spec: ObjectFields,
  isSynced: (resource: CustomResource) => boolean,
): ObjectFields {
  const resolve = (kind: ConfigKind, field: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((each) => resolve(kind, field, each));
    const name = referenceSchema.safeParse(value).data;
    // A malformed reference is passed on, so that the relay reports the error.
    if (name === undefined) return value;
    const roles: ResourceRole[] = kind === "destinations" ? [kind, "tunnels"] : [kind];
    const target = roles.map((role) => view.find(role, name)).find(Boolean);
    if (target && isSynced(target)) return nameInRelay(target).name;
    const known = roles.flatMap((role) => view.all(role).map((each) => each.name));
    throw new ReconcileError(
      "WaitingForReference",
      target
        ? `spec.${field}: Waiting for the ${target.type.kind} "${name}", whose status says why.`
        : `spec.${field}: There is no ${typeOf(groupOf(resource.type), kind).kind} "${name}" in this namespace.${didYouMean(name, known)}`,
    );
  };

  const { kind } = nameInRelay(resource);
  const resolved = { ...spec };
  for (const { target, spellings } of referenceFieldsOf(kind)) {
    for (const spelling of spellings)
      if (spelling in spec) resolved[spelling] = resolve(target, spelling, spec[spelling]);
  }
  if (isJsonObject(spec.silenceAlarm)) {
    const { destinationRef: name } = spec.silenceAlarm;
    const destinationRef = resolve("destinations", "silenceAlarm.destinationRef", name);
    resolved.silenceAlarm = { ...spec.silenceAlarm, destinationRef };
  }
  return resolved;
}

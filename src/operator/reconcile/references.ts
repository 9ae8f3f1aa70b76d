import { referenceFieldsOf, referenceSchema } from "../../config/import/manifests/kinds.js";
import { isJsonObject } from "../../lib/json.js";
import { didYouMean } from "../../lib/suggest.js";
import type { Named } from "../../model/config/namespace.js";
import { CONFIG_KINDS, type ConfigKind } from "../../model/config/workspace.js";
import { type ResourceRole, ROLES, typeOf } from "../crds/kinds.js";
import { groupOf, type ObjectFields } from "../kube/objects.js";
import type { Resource } from "./cluster.js";
import type { Dependencies } from "./dependencies.js";
import { Obstacle } from "./obstacle.js";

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
export function nameInRelay({ role, name }: Resource): Named {
  if (role === "configs") throw new Error("A RelayConfig is nothing in the relay.");
  if (role === "tunnels") return { kind: "destinations", name: `tunnel.${name}` };
  const looksPrefixed = role === "destinations" && /^(tunnel|destination)\./.test(name);
  return { kind: role, name: looksPrefixed ? `destination.${name}` : name };
}

/** The spec with the relay's names in its references. Throws while one of them is not in the relay. */
export function withReferences(
  here: Dependencies,
  resource: Resource,
  spec: ObjectFields,
  isSynced: (resource: Resource) => boolean,
): ObjectFields {
  const resolve = (kind: ConfigKind, field: string, value: unknown): unknown => {
    if (Array.isArray(value)) return value.map((each) => resolve(kind, field, each));
    const name = referenceSchema.safeParse(value).data;
    // The relay words the refusal of anything else.
    if (name === undefined) return value;
    const roles: ResourceRole[] = kind === "destinations" ? [kind, "tunnels"] : [kind];
    const target = roles.map((role) => here.find(role, name)).find(Boolean);
    if (target && isSynced(target)) return nameInRelay(target).name;
    const known = roles.flatMap((role) => here.all(role).map((each) => each.name));
    throw new Obstacle(
      "WaitingForReference",
      target
        ? `spec.${field}: It waits for the ${target.type.kind} "${name}", whose status says why.`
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

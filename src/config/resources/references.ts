import { KIND_NAMES, KINDS, type Kind, type Resources } from "../../model/config/workspace.js";
import type { Reference } from "../validation/kind-rules.js";
import { rulesOf } from "../validation/kinds.js";

const ID_FIELDS = new Map(
  KIND_NAMES.map((kind) => [kind, Object.entries(KINDS[kind].references ?? {})]),
);

/** Returns the kind and id of every resource that `resource` refers to. */
export function referencesOf<K extends Kind>(kind: K, resource: Resources[K]): Reference[] {
  const references: Reference[] = [];
  for (const [field, target] of ID_FIELDS.get(kind) ?? []) {
    const value: unknown = Reflect.get(resource, field);
    if (typeof value === "string") references.push([target, value]);
    else if (Array.isArray(value)) for (const id of value) references.push([target, id]);
  }
  references.push(...(rulesOf(kind).otherReferences?.(resource) ?? []));
  return references;
}

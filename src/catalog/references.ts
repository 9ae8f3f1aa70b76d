import { KINDS, type Kind, type Resources } from "../model/workspace.js";
import type { Reference } from "./kind.js";
import { rulesOf } from "./kinds.js";

/** The other resources that `resource` needs. */
export function referencesOf<K extends Kind>(kind: K, resource: Resources[K]): Reference[] {
  const references: Reference[] = [];
  for (const [field, target] of Object.entries(KINDS[kind].references ?? {})) {
    const ids: unknown = Reflect.get(resource, field);
    for (const id of Array.isArray(ids) ? ids : [ids])
      if (typeof id === "string") references.push([target, id]);
  }
  return references.concat(rulesOf(kind).otherReferences?.(resource) ?? []);
}
